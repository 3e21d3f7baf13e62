// The distinctive gate shapes, each about its own centre, and the room that a node needs.
import { flipFlopSymbol, turnSymbol } from "./feedback.js";

export const PITCH = 12;
const HALF = 19;
export const BUBBLE = 3.5;
const CURVE = 11;
const XOR_GAP = 6;
const MAX_BODY = 27;
const LABEL_ROOM = 15;
const LETTER = 7.3;
const MAX_LETTERS = 36;
const INVERTING = new Set(["NOT", "NAND", "NOR", "XNOR"]);

/** A name cut in the middle if it is long: both ends tell names apart. */
export function shortened(name, most = MAX_LETTERS) {
  const letters = [...name];
  const head = Math.floor((most - 1) / 2);
  return letters.length <= most
    ? name
    : `${letters.slice(0, head).join("")}…${letters.slice(head + 1 - most).join("")}`;
}

/**
 * How a node is drawn: the paths `body` and `lines`, and a `bubble`'s x. `pinX(y)` is where a wire at height y
 * ends, and `outX` where its own begins. `pinYs` fixes the pins, where their order matters.
 */
export function symbolOf(node) {
  if (node.role === "flip-flop") return flipFlopSymbol(node, textWidth(shortened(node.name)));
  if (node.returnsTo) return turnSymbol(node, BUBBLE);
  if (node.role !== "gate") return terminal(node);
  const reach = ((node.pins.length - 1) * PITCH) / 2;
  const shape = (SHAPES[node.op.replace(/^N(?=AND|OR)|(?<=X)N/, "")] ?? box)(reach, node);
  const bubble = INVERTING.has(node.op) ? shape.outX + BUBBLE : null;
  const half = Math.max(shape.half, shape.extent ?? reach + 3);
  const width = Math.max(2 * shape.outX + 26, textWidth(shortened(node.name)), countRoom(node));
  return {
    pinX: () => -HALF,
    ...shape,
    bubble,
    outX: shape.outX + (bubble ? 2 * BUBBLE : 0),
    width,
    height: 2 * (half + LABEL_ROOM),
    labelY: half,
  };
}

const SHAPES = { AND: and, OR: or, XOR: xor, BUF: triangle, NOT: triangle, MUX: multiplexer };

function bodyHalf(reach) {
  return Math.min(Math.max(reach + 7, 15), MAX_BODY);
}

// A wide gate keeps its shape, and its back grows to meet the pins.
function wings(x, half, reach) {
  return reach + 3 > half ? `M${x} ${-half}V${-reach - 3}M${x} ${half}V${reach + 3}` : "";
}

function and(reach) {
  const half = bodyHalf(reach);
  const round = Math.min(half, 22);
  const body = `M${-HALF} ${-half}H${HALF - round}A${round} ${half} 0 0 1 ${HALF - round} ${half}H${-HALF}Z`;
  return { half, body, lines: wings(-HALF, half, reach), outX: HALF };
}

function or(reach, _, back = -HALF) {
  const [half, tip] = [bodyHalf(reach), HALF + 2];
  const body = `M${back} ${-half}H${back + 9}Q${tip - 9} ${-half} ${tip} 0Q${tip - 9} ${half} ${back + 9} ${half}H${back}Q${back + CURVE} 0 ${back} ${-half}Z`;
  const pinX = (y) => back + (CURVE / 2) * Math.max(1 - (y / half) ** 2, 0);
  return { half, body, lines: wings(back, half, reach), pinX, outX: tip };
}

function xor(reach) {
  const back = -HALF - XOR_GAP / 2;
  const { half, lines, pinX } = or(reach, null, back);
  return {
    ...or(reach, null, back + XOR_GAP),
    lines: `${lines}M${back} ${-half}Q${back + CURVE} 0 ${back} ${half}`,
    pinX,
  };
}

function triangle() {
  return { half: 13, body: "M-14 -13L11 0L-14 13Z", pinX: () => -14, outX: 11 };
}

// The select line comes in from below, as it is usually drawn.
function multiplexer() {
  const marks = [-10, 10].map((y, bit) => ({ x: -5, y, text: String(bit) }));
  const shape = { half: 23, extent: 29, body: "M-13 -23L13 -13V13L-13 23Z", marks, outX: 13 };
  return { ...shape, pinYs: [29, -10, 10], pinX: (y) => (y > 20 ? 0 : -13), tail: (y) => (y > 20 ? "v-11" : "") };
}

function box(reach, { cell, pins }) {
  const [half, text] = [Math.max(reach + 8, 15), shortened(cell || "f", 9)];
  const side = Math.max(HALF, text.length * 3.1 + 5);
  const body = `M${-side} ${-half}H${side}V${half}H${-side}Z`;
  return {
    half,
    body,
    marks: [{ x: 0, y: 0, text }],
    pinYs: pins.map((_, pin) => pin * PITCH - reach),
    pinX: () => -side,
    outX: side,
  };
}

// A tag that points the way the signal flows, with room for a bit beside the name.
function terminal({ name, inverted }) {
  const side = textWidth(`${shortened(name)} 0`) / 2 + 7;
  const body = `M${-side} -10H${side - 7}L${side} 0L${side - 7} 10H${-side}Z`;
  const bubble = inverted ? -side - BUBBLE : null;
  return {
    body,
    bubble,
    pinX: () => -side - (inverted ? 2 * BUBBLE : 0),
    outX: side,
    width: 2 * side + (inverted ? 16 : 0),
    height: 20,
  };
}

// For the counts of pins and readers that are not drawn.
function countRoom({ hiddenPins, hiddenReaders = 0 }) {
  const count = Math.max(hiddenPins, hiddenReaders);
  return count && 84 + 12 * count.toLocaleString("en").length;
}

function textWidth(text) {
  // East Asian letters take two cells.
  return [...text].reduce((width, letter) => width + (letter > "\u2e7f" ? 2 : 1) * LETTER, 0);
}
