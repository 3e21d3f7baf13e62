// Flip-flops in a circuit that was cut at them: joining their two ends in a scene, and both runs' values in a cycle.
import { FIRST_INPUT } from "./netlist.js";
import { evaluate } from "./simulation.js";

/**
 * @typedef {import("./netlist.js").Netlist} Netlist
 * @typedef {{ id: string, role: string, net: number, column: number, pins: number[] }} SceneNode
 */

/**
 * The scene with its states as nodes of the role "flip-flop". An output that is the next state of one of them
 * becomes the start of a wire back, and names that one's net in `returnsTo`.
 * @param {Netlist} netlist
 * @param {{ titles: string[], nodes: SceneNode[] }} scene
 */
export function withFlipFlops(netlist, { titles, nodes }) {
  const drawn = new Set(nodes.map(({ id }) => id));
  const returns = new Map(
    [...netlist.flipFlops].filter(([net]) => drawn.has(`n${net}`)).map(([net, { output }]) => [`o${output}`, net]),
  );
  const fed = new Set([...returns].filter(([id]) => drawn.has(id)).map(([, net]) => net));
  const joined = nodes.map((node) => {
    const flipFlop = node.role === "input" && netlist.flipFlops.get(node.net);
    if (flipFlop) return { ...node, ...flipFlop, role: "flip-flop", isFed: fed.has(node.net) };
    return returns.has(node.id) ? { ...node, returnsTo: returns.get(node.id) } : node;
  });
  const roles = new Set(joined.filter(({ column }) => column === 0).map(({ role }) => role));
  const first =
    roles.has("flip-flop") && !roles.has("elsewhere") ? (roles.has("input") ? "Inputs, state" : "State") : titles[0];
  return { titles: [first, ...titles.slice(1)], nodes: joined };
}

/**
 * Each of the `drawn` nets in the good and the faulty run, in the form that a trial has.
 * @param {Netlist} netlist
 * @param {import("./run.js").Run} run
 * @param {number} column
 * @param {number[]} drawn
 */
export function valuesInCycle(netlist, { site, strike, names, clockFalls, frames }, column, drawn) {
  const frame = frames[column];
  const places = new Map(names.map((name, at) => [name, at]));
  /** @type {string[]} */
  const inputs = netlist.names.slice(FIRST_INPUT, netlist.firstGate);
  const struck = frame.cycle === strike ? netlist.gateNamed(site) : -1;
  const [good, bad] = [frame.good, frame.faulty].map((bits, isFaulty) => {
    // An input that the run does not name is a clock, just before its edge.
    const words = Int32Array.from(inputs, (name) => -Number(bits[places.get(name) ?? -1] ?? clockFalls));
    return evaluate(netlist, words, isFaulty ? { net: struck, kind: "flip" } : null).map((word) => word & 1);
  });
  const differs = (/** @type {number} */ net) => good[net] !== bad[net];
  const masks = (/** @type {number} */ net) => !differs(net) && [...netlist.faninOf(net)].some(differs);
  return new Map(drawn.map((net) => [net, { good: good[net], bad: bad[net], masks: masks(net) }]));
}
