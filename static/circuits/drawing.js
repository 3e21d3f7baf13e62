// A layout as SVG elements, and the marks that are put on them.
import { svg } from "./elements.js";
import { ties } from "./layout.js";
import { BUBBLE, shortened } from "./symbols.js";

const BAND_MARGIN = 5;
const FAR = 1e5;
const ROLES = { input: "input", output: "output", elsewhere: "gate outside this part" };

export class Drawing {
  constructor(layout) {
    this.layout = layout;
    this.nodes = layout.nodes.map((node) => ({ ...node, element: nodeElement(node) }));
    this.wires = layout.wires.map((wire) => ({ ...wire, element: wireElement(wire) }));
    this.nets = [...new Set(layout.nodes.map((node) => node.net))];
    this.wiring = svg(
      "g",
      { "aria-hidden": true },
      this.wires.map((wire) => wire.element),
    );
    const bands = layout.columns.filter((_, at) => at % 2).map(band);
    this.element = svg(
      "g",
      {},
      svg("g", { class: "bands" }, bands),
      this.wiring,
      this.nodes.map((node) => node.element),
    );
  }

  nodeOf(element) {
    const group = element.closest(".node");
    return this.nodes.find((node) => node.element === group);
  }

  /** The gate or input that drives a net, if it is drawn. */
  driverOf(net) {
    return this.nodes.find((node) => node.net === net && node.role !== "output");
  }

  /**
   * Show a state. `ofNode(node)` gives { classes, fill, value, spoken, pressed } and `ofWire(wire)` a list of
   * classes; false ones are left out.
   */
  mark(ofNode, ofWire) {
    for (const node of this.nodes) {
      const { classes, fill = "", value = "", spoken = "", pressed } = ofNode(node);
      const { element, role, name, op, cell, tier } = node;
      const held = role === "flip-flop" && [node.isLatch ? "latch" : role, node.controls].filter(Boolean).join(", ");
      const kind = node.returnsTo ? "next state" : held || ROLES[role] || `${cell || op} gate in tier ${tier}`;
      element.setAttribute("class", ["node", `is-${role}`, node.returnsTo && "turn", ...classes].filter(Boolean).join(" "));
      element.setAttribute("aria-pressed", Boolean(pressed));
      element.querySelector("title").textContent = [name, kind, spoken].filter(Boolean).join(", ");
      element.querySelector(".body").style.fill = fill;
      element.querySelector(".value").textContent = value && !isSite(node) ? `=${value}` : value;
    }
    for (const wire of this.wires) {
      const classes = ofWire(wire).filter(Boolean);
      wire.element.setAttribute("class", ["wire", ...classes].join(" "));
      // Branches of one net overlap, and a faded one must not hide a marked one.
      if (classes.includes("faded")) this.wiring.prepend(wire.element);
    }
  }
}

/** Whether a node is drawn as a part that can be struck, and not as a tag. */
export function isSite({ role }) {
  return role === "gate" || role === "flip-flop";
}

function band({ x, width }) {
  return svg("rect", { x: x - width / 2 - BAND_MARGIN, y: -FAR, width: width + 2 * BAND_MARGIN, height: 2 * FAR });
}

function wireElement({ path, dots }) {
  return svg(
    "g",
    { class: "wire" },
    svg("path", { d: path }),
    dots.map(({ x, y }) => svg("circle", { cx: x, cy: y, r: 2.8 })),
  );
}

function nodeElement(node) {
  const { x, y, name, role, symbol } = node;
  const margin = isSite(node) ? 0 : 3;
  const [width, height] = [symbol.width + 2 * margin, symbol.height + 2 * margin];
  return svg(
    "g",
    { class: `node is-${role}`, transform: `translate(${x} ${y})`, role: "button", tabindex: -1, "data-name": name },
    svg("title", {}, name),
    svg("rect", { class: "halo", x: -width / 2, y: -height / 2, width, height, rx: 6 }),
    ties(node).flatMap((tie) => [
      svg("path", { class: "lines", d: tie.path }),
      text("mark", tie.x, tie.y, String(tie.bit)),
    ]),
    svg("path", { class: "body", d: symbol.body }),
    symbol.lines && svg("path", { class: "lines", d: symbol.lines }),
    symbol.clock && svg("path", { class: "lines clock", d: symbol.clock }),
    symbol.bubble && bubble(symbol.bubble, 0),
    node.pinYs.map((pinY, pin) => node.negated?.[pin] && bubble(symbol.pinX(pinY) - BUBBLE, pinY)),
    (symbol.marks ?? []).map((mark) => text("mark inner", mark.x, mark.y, mark.text)),
    isSite(node) ? gateLabels(node) : text("name", -2, 0, shortened(name), svg("tspan", { class: "value" })),
  );
}

function bubble(cx, cy) {
  return svg("circle", { class: "bubble", cx, cy, r: BUBBLE });
}

function gateLabels({ name, symbol: { labelY, nameY = -labelY, outX }, hiddenPins, hiddenReaders }) {
  const more = (count) => `+${count.toLocaleString("en")}`;
  return [
    text("name", 0, nameY - 7.5, shortened(name)),
    text("value", 0, labelY + 8),
    hiddenPins && text("more before", -23, labelY + 4, more(hiddenPins)),
    hiddenReaders && text("more", outX + 2, -9, more(hiddenReaders)),
    hiddenReaders && svg("path", { class: "lines onward", d: `M${outX} 0h20` }),
  ];
}

// Centred on y by a shift, which every SVG viewer knows.
function text(kind, x, y, ...content) {
  return svg("text", { class: kind, x, y, dy: "0.35em" }, content);
}
