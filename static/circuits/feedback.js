// The symbol of a flip-flop, and the wires that lead back to it. As in a textbook's picture of a sequential circuit,
// they run round the logic: those of the upper flip-flops above it, and the others below.

const LANE = 8;
const HALF = 21;
const PIN = { data: 0, clock: 22 };
const LABEL_ROOM = 16;
const EDGE = 4;

/**
 * @typedef {{ pinX: (y: number) => number }} Shape
 * @typedef {{ role: string, net: number, x: number, y: number, symbol: Shape, inverted?: boolean, returnsTo?: number }} Placed
 */

/**
 * A box with D and Q on its centre line. A triangle marks an edge-triggered clock, and E a latch's enable.
 * @param {{ isLatch: boolean, isFed: boolean }} node
 * @param {number} nameWidth
 */
export function flipFlopSymbol({ isLatch, isFed }, nameWidth) {
  const [top, bottom] = [PIN.data - 11, PIN.clock + 11];
  const pins = [
    { x: 8 - HALF, y: PIN.data, text: "D" },
    { x: HALF - 8, y: PIN.data, text: "Q" },
    ...(isLatch ? [{ x: 8 - HALF, y: PIN.clock, text: "E" }] : []),
  ];
  return {
    body: `M${-HALF} ${top}H${HALF}V${bottom}H${-HALF}Z`,
    lines: `M${-HALF} ${PIN.clock}h-6${isFed ? "" : `M${-HALF} ${PIN.data}h-12`}`,
    clock: !isLatch && `M${-HALF} ${PIN.clock - 5}l8 5l-8 5`,
    marks: pins,
    pinX: () => -HALF,
    outX: HALF,
    width: Math.max(2 * HALF + 26, nameWidth),
    height: 2 * (bottom + LABEL_ROOM),
    labelY: bottom,
    nameY: top - 2,
  };
}

/**
 * Where a wire turns back, with the bubble of an inversion on the way.
 * @param {{ inverted: boolean }} node
 * @param {number} bubbleRadius
 */
export function turnSymbol({ inverted }, bubbleRadius) {
  const reach = inverted ? bubbleRadius : 0;
  return { body: "", bubble: inverted ? -reach : null, pinX: () => -2 * reach, outX: 0, width: 16, height: 4 };
}

/**
 * The room that these nodes' wires back need above, below and on the left. On the right they need twice that.
 * @param {{ returnsTo?: number }[]} nodes
 */
export function feedbackMargin(nodes) {
  return LANE * Math.ceil(nodes.filter((node) => node.returnsTo !== undefined).length / 2);
}

/**
 * The wires back, in the margin of a layout of this size.
 * @param {Placed[]} nodes
 * @param {{ width: number, height: number }} size
 */
export function feedbackWires(nodes, { width, height }) {
  const margin = feedbackMargin(nodes);
  const loops = nodes
    .flatMap((turn) => {
      const flipFlop = nodes.find(({ role, net }) => role === "flip-flop" && net === turn.returnsTo);
      return flipFlop ? [{ turn, flipFlop }] : [];
    })
    .sort((a, b) => a.flipFlop.y - b.flipFlop.y);
  return loops.map(({ turn, flipFlop }, at) => {
    const isAbove = at < Math.floor(loops.length / 2);
    // The flip-flop nearest to the edge has the innermost lane, so that no two wires cross on the left.
    const lane = isAbove ? at : loops.length - 1 - at;
    const inset = EDGE + margin - LANE * (lane + 0.5);
    const right = width - 2 * inset - (isAbove ? LANE : 0) + EDGE;
    const y = isAbove ? inset : height - inset;
    const path = `M${turn.x} ${turn.y}H${right}V${y}H${inset + LANE}V${flipFlop.y}H${flipFlop.x - HALF}`;
    return { net: turn.net, inverted: turn.inverted, leadsTo: [turn], dots: [], path };
  });
}
