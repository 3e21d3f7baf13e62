// The drawing as an SVG file that stands alone: on white, with its titles and legend, and no style sheet.
import { html, svg } from "./elements.js";
import { formatted, scaleColour } from "./shading.js";

const PAINT = ["fill", "stroke", "stroke-width", "stroke-dasharray", "stroke-linejoin", "stroke-linecap", "opacity"];
const TYPE = ["font-family", "font-size", "font-weight", "text-anchor"];
const PAGE_ONLY = ["class", "style", "role", "tabindex", "aria-pressed", "aria-hidden", "data-name"];
const HEADER = 26;
const ROW = 20;
const MARGIN = 14;
const LETTER = 6.2;
const RAMP = { steps: 20, width: 5 };

export function standalone(drawing, legend, caption) {
  const { height, columns } = drawing.layout;
  const rows = [...legend.map(legendRow), ...(caption ? [[label(0, caption)]] : [])];
  const longest = Math.max(caption.length, ...legend.map((entry) => entry.label.length + 28));
  const [wide, high] = [
    Math.max(drawing.layout.width, longest * LETTER + 2 * MARGIN),
    HEADER + height + rows.length * ROW + MARGIN,
  ].map(Math.ceil);
  const stage = drawing.element.cloneNode(true);
  stage.setAttribute("transform", `translate(0 ${HEADER})`);
  for (const band of stage.querySelectorAll(".bands rect")) {
    band.setAttribute("y", -HEADER);
    band.setAttribute("height", HEADER + height);
  }
  const picture = svg(
    "svg",
    { width: wide, height: high, viewBox: `0 0 ${wide} ${high}` },
    svg("title", {}, "Schematic"),
    svg("rect", { width: wide, height: high, style: "fill: #fff" }),
    stage,
    svg(
      "g",
      { class: "tiers" },
      columns.map(({ x, title }) => svg("text", { x, y: HEADER - 9 }, title)),
    ),
    rows.map((row, at) => svg("g", { transform: `translate(${MARGIN} ${HEADER + height + (at + 1) * ROW - 4})` }, row)),
  );
  inlineStyles(picture);
  // XML cannot hold control characters, even escaped.
  return new XMLSerializer().serializeToString(picture).replace(/[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/g, "\ufffd");
}

function legendRow({ label: text, swatch, top }) {
  if (!swatch) {
    const step = (_, at) =>
      svg("rect", {
        x: 12 + at * RAMP.width,
        y: -6,
        width: RAMP.width + 0.5,
        height: 12,
        style: `fill: ${scaleColour(at / (RAMP.steps - 1))}`,
      });
    return [
      label(0, "0"),
      ...Array.from({ length: RAMP.steps }, step),
      label(18 + RAMP.steps * RAMP.width, `${formatted(top)} · ${text}`),
    ];
  }
  const isWire = ["high", "low", "error", "traced"].includes(swatch);
  const sample = isWire
    ? svg("path", { d: "M0 0h22" })
    : svg("rect", { class: "halo", y: -7, width: 22, height: 14, rx: 4 });
  return [svg("g", { class: `${isWire ? "wire" : "node"} ${swatch}` }, sample), label(30, text)];
}

function label(x, text) {
  return svg("text", { class: "caption", x, dy: "0.35em" }, text);
}

// The picture is put on the page for a moment, so that the browser works out its styles.
function inlineStyles(picture) {
  const easel = document.body.appendChild(html("div", { class: "schematic easel" }, picture));
  const shapes = [...picture.querySelectorAll("path, rect, circle, text, tspan")];
  const styles = shapes.map((shape) => {
    const style = getComputedStyle(shape);
    const names = shape.matches("text, tspan") ? [...PAINT, ...TYPE] : PAINT;
    return names.map((name) => [name, portable(style.getPropertyValue(name))]);
  });
  easel.remove();
  shapes.forEach((shape, at) => styles[at].forEach(([name, value]) => shape.setAttribute(name, value)));
  for (const element of picture.querySelectorAll("*")) PAGE_ONLY.forEach((name) => element.removeAttribute(name));
}

// Drawing programs do not know color(), in which browsers give a mixed colour.
function portable(value) {
  const channels = value.match(/^color\(srgb (\S+) (\S+) ([^\s)]+)/)?.slice(1);
  return channels ? `rgb(${channels.map((share) => Math.round(share * 255)).join(", ")})` : value;
}
