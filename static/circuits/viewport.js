// Moving and zooming the drawing. The wheel and a single finger still scroll the page.
import { svg } from "./elements.js";

const HEADER = 24;
const MAX_FIT = 1.3;
const MAX_ZOOM = 4;
const LEGIBLE = 0.7;
const LABELS_FROM = 0.3;
const DRAG_FROM = 5;
const KEEP_IN_SIGHT = 60;

export class Viewport {
  #layout = null;
  #pointers = new Map();
  #travel = 0;
  #moved = false;
  #scale = 1;
  #x = 0;
  #y = 0;

  constructor(frame) {
    this.frame = frame;
    this.stage = svg("g", {});
    this.header = svg("g", { class: "tiers", "aria-hidden": true });
    frame.append(this.stage, this.header);
    frame.addEventListener("pointerdown", (event) => this.#press(event));
    frame.addEventListener("pointermove", (event) => this.#drag(event));
    for (const type of ["pointerup", "pointercancel"])
      addEventListener(type, (event) => this.#pointers.delete(event.pointerId));
    frame.addEventListener("click", (event) => this.#travel > DRAG_FROM && event.stopImmediatePropagation(), {
      capture: true,
    });
    frame.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    frame.addEventListener(
      "touchmove",
      (event) => event.touches.length > 1 && event.cancelable && event.preventDefault(),
      { passive: false },
    );
    new ResizeObserver(() => requestAnimationFrame(() => this.#resized())).observe(frame);
  }

  show(element, layout) {
    this.#layout = layout;
    this.stage.replaceChildren(element);
    this.#openingView();
  }

  clear() {
    this.#layout = null;
    this.stage.replaceChildren();
    this.header.replaceChildren();
  }

  fit() {
    if (!this.#layout) return;
    const { width, height } = this.#layout;
    // The style sheet bounds this wish.
    const across = Math.min(Math.max(this.frame.clientWidth / width, LEGIBLE * typeScale()), MAX_FIT * typeScale());
    this.frame.style.setProperty("--wanted-height", `${Math.ceil(height * across + this.#top)}px`);
    this.#scale = this.#fitScale();
    this.#centre(width / 2, height / 2);
    this.#moved = false;
  }

  /** Zoom about a point of the frame, by default its middle. */
  zoom(factor, x = this.frame.clientWidth / 2, y = this.frame.clientHeight / 2) {
    if (!this.#layout) return;
    const scale = Math.min(Math.max(this.#scale * factor, this.#fitScale() * 0.7), MAX_ZOOM);
    const change = scale / this.#scale;
    this.#scale = scale;
    this.pan((x - this.#x) * (1 - change), (y - this.#y) * (1 - change));
  }

  pan(dx, dy) {
    if (!this.#layout) return;
    const kept = (offset, size, room) =>
      Math.min(Math.max(offset, KEEP_IN_SIGHT - size * this.#scale), room - KEEP_IN_SIGHT);
    this.#x = kept(this.#x + dx, this.#layout.width, this.frame.clientWidth);
    this.#y = kept(this.#y + dy, this.#layout.height, this.frame.clientHeight);
    this.#moved = true;
    this.#apply();
  }

  /** Bring a node into sight, at a size that can be read. */
  reveal({ x, y }) {
    const [left, top] = [this.#x + x * this.#scale, this.#y + y * this.#scale];
    const inSight =
      left > 10 && left < this.frame.clientWidth - 10 && top > this.#top && top < this.frame.clientHeight - 10;
    const tooSmall = this.#scale < 0.8 * LEGIBLE * typeScale();
    if (tooSmall) this.#scale = LEGIBLE * typeScale();
    if (tooSmall || !inSight) this.#centre(x, y);
  }

  /** The width, in its own units, of a drawing that fills the frame at its largest. */
  get room() {
    return this.frame.clientWidth / (MAX_FIT * typeScale());
  }

  get #top() {
    return HEADER * typeScale();
  }

  #fitScale() {
    const { width, height } = this.#layout;
    return Math.max(
      Math.min(this.frame.clientWidth / width, (this.frame.clientHeight - this.#top) / height, MAX_FIT * typeScale()),
      0.001,
    );
  }

  // As near the middle as leaves no needless blank beside the drawing.
  #centre(x, y) {
    const offset = (at, size, room) => {
      const spare = room - size * this.#scale;
      return spare >= 0 ? spare / 2 : Math.min(Math.max(room / 2 - at * this.#scale, spare), 0);
    };
    this.#x = offset(x, this.#layout.width, this.frame.clientWidth);
    this.#y = this.#top + offset(y, this.#layout.height, this.frame.clientHeight - this.#top);
    this.#moved = true;
    this.#apply();
  }

  // A tall drawing would be a smudge if it were fitted whole, so it starts by filling the width.
  #openingView() {
    this.fit();
    if (!this.#layout || this.#scale >= LABELS_FROM) return;
    this.#scale = Math.min(this.frame.clientWidth / this.#layout.width, LEGIBLE);
    this.#centre(this.#layout.width / 2, this.#layout.height / 2);
    this.#moved = false;
  }

  #resized() {
    if (this.#moved) this.pan(0, 0);
    else this.#openingView();
  }

  #apply() {
    this.stage.setAttribute("transform", `translate(${this.#x} ${this.#y}) scale(${this.#scale})`);
    this.frame.classList.toggle("distant", this.#scale < LABELS_FROM);
    this.header.replaceChildren(svg("rect", { width: "100%", height: this.#top }), ...this.#titles());
  }

  // The titles stay at the top and keep their size, so crowded ones are shortened or left out.
  *#titles() {
    const { columns, width } = this.#layout;
    const crowded = (width * this.#scale) / columns.length < 62 * typeScale();
    let free = -Infinity;
    for (const column of columns) {
      const title = crowded ? column.title.replace("Tier ", "").replace("puts", "") : column.title;
      const [x, half] = [this.#x + column.x * this.#scale, (title.length * 3.4 + 2) * typeScale()];
      if (x - half < free || x < 0 || x > this.frame.clientWidth) continue;
      free = x + half;
      yield svg(
        "text",
        { x: Math.min(Math.max(x, half), this.frame.clientWidth - half), y: this.#top / 2, dy: "0.35em" },
        title,
      );
    }
  }

  #press(event) {
    if (event.button) return;
    if (!this.#pointers.size) this.#travel = 0;
    this.#pointers.set(event.pointerId, this.#pointOf(event));
  }

  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = this.#pointOf(event);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    this.#pointers.set(event.pointerId, now);
    this.#travel += distance(before, now);
    if (this.#travel <= DRAG_FROM) return;
    this.frame.setPointerCapture(event.pointerId);
    if (other)
      this.zoom(
        distance(now, other) / (distance(before, other) || 1),
        (before.x + other.x) / 2,
        (before.y + other.y) / 2,
      );
    const share = other ? 0.5 : 1;
    const scrollsPage = event.pointerType === "touch" && !other && !document.fullscreenElement;
    this.pan(share * (now.x - before.x), scrollsPage ? 0 : share * (now.y - before.y));
  }

  #wheel(event) {
    if (!(event.ctrlKey || event.metaKey || document.fullscreenElement)) return;
    event.preventDefault();
    const { x, y } = this.#pointOf(event);
    const pixels = event.deltaY * (event.deltaMode ? 16 : 1);
    this.zoom(Math.exp(-Math.min(Math.max(pixels, -30), 30) / 120), x, y);
  }

  #pointOf({ clientX, clientY }) {
    const { left, top } = this.frame.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }
}

function distance(a, b) {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

function typeScale() {
  return parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
}
