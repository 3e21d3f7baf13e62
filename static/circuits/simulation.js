// The whole circuit on given input vectors, 32 at a time, with and without one fault.
// A fault is { net, kind }, where kind is "flip", "0" or "1".
import { FIRST_INPUT } from "./netlist.js";

const LANES = 32;
const SEARCH_PINS = 2e7;
const MAX_SEARCH_ROUNDS = 2048;

const and = (pins, values) => pins.reduce((word, net) => word & values[net], -1);
const or = (pins, values) => pins.reduce((word, net) => word | values[net], 0);
const xor = (pins, values) => pins.reduce((word, net) => word ^ values[net], 0);
const not = (rule) => (pins, values) => ~rule(pins, values);

const RULES = {
  ...{ BUF: and, AND: and, OR: or, XOR: xor, NOT: not(and), NAND: not(and), NOR: not(or), XNOR: not(xor) },
  MUX: ([select, when0, when1], values) => (values[select] & values[when1]) | (~values[select] & values[when0]),
  COVER(pins, values, [cubes, value]) {
    const literal = (cube, pin) =>
      cube[pin] === "-" ? -1 : cube[pin] === "1" ? values[pins[pin]] : ~values[pins[pin]];
    const matched = cubes.reduce((any, cube) => any | pins.reduce((all, _, pin) => all & literal(cube, pin), -1), 0);
    return value ? matched : ~matched;
  },
};

/** Each net's bit in the sound and in the faulty circuit, the gates that stop the error, and the wrong outputs. */
export function trial(netlist, vector, fault) {
  const words = Int32Array.from(vector, (bit) => -bit);
  const [good, bad] = [null, fault].map((injected) => evaluate(netlist, words, injected).map((word) => word & 1));
  const differs = (net) => good[net] !== bad[net];
  const masking = [];
  for (let net = fault ? fault.net + 1 : netlist.size; net < netlist.size; net++) {
    if (!differs(net) && netlist.faninOf(net).some(differs)) masking.push(net);
  }
  return { good, bad, masking, wrong: netlist.outputs.filter(({ net }) => differs(net)) };
}

/** A vector on which the fault makes an output wrong, if one is found; and whether all were tried. */
export function revealingVector(netlist, fault) {
  const rounds = Math.min(Math.ceil(SEARCH_PINS / netlist.fanin.length), MAX_SEARCH_ROUNDS);
  const everyRound = Math.ceil(2 ** netlist.inputs / LANES);
  const exhaustive = everyRound <= rounds;
  for (let round = 0; round < Math.min(rounds, everyRound); round++) {
    const words = Int32Array.from({ length: netlist.inputs }, (_, input) =>
      exhaustive ? counting(round, input) : randomWord(),
    );
    const [good, bad] = [evaluate(netlist, words, null), evaluate(netlist, words, fault)];
    const seen = netlist.outputs.reduce((lanes, { net }) => lanes | (good[net] ^ bad[net]), 0);
    const lane = LANES - 1 - Math.clz32(seen);
    if (seen) return { vector: Array.from(words, (word) => (word >>> lane) & 1) };
  }
  return { exhaustive, tried: rounds * LANES };
}

export function evaluate(netlist, words, fault) {
  const values = new Int32Array(netlist.size);
  values[1] = -1;
  values.set(words, FIRST_INPUT);
  for (let net = netlist.firstGate; net < netlist.size; net++) {
    const { op, cover } = netlist.functionOf(net);
    values[net] = RULES[op](netlist.faninOf(net), values, cover);
    if (net === fault?.net) values[net] = fault.kind === "flip" ? ~values[net] : -fault.kind;
  }
  return values;
}

function counting(round, input) {
  let word = 0;
  for (let lane = 0; lane < LANES; lane++) word |= (((round * LANES + lane) >> input) & 1) << lane;
  return word;
}

function randomWord() {
  return (Math.random() * 2 ** LANES) | 0;
}
