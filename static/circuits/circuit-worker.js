// Holds the whole circuit off the page's thread, and answers questions about it with small replies.
import { valuesInCycle, withFlipFlops } from "./flip-flops.js";
import { Netlist } from "./netlist.js";
import { fitsWhole, neighbourhood, wholeScene } from "./scene.js";
import { revealingVector, trial } from "./simulation.js";

const NOT_YET = [202, 429, 503];
const RETRY_MS = { first: 300, longest: 5000 };
const MAX_NAMES = 12;
const MAX_FORMULA_CELLS = 64;
const STATE_TABLE = { inputs: 6, nets: 64 };

let netlist;
let digest;
let loaded;
let wanted;
let columns = {};
let clocked = false;

const questions = {
  async load(address) {
    if (address !== loaded) {
      const wiring = await fetchJson(address, () => address === wanted);
      if (wiring.digest !== digest) [netlist, digest] = [new Netlist(wiring), wiring.digest];
      loaded = address;
    }
    return { digest, inputs: netlist.inputs, gates: netlist.gates, whole: fitsWhole(netlist) };
  },

  /** Take the values to colour by, and tell the largest of each. */
  async shade({ columns: given, names, file, site }) {
    clocked = Boolean(site);
    ({ names = names, ...columns } = given ?? (await fetchJson(file)));
    const largest = mapValues(columns, (values) => values.reduce((most, value) => Math.max(most, value ?? 0), 0));
    if (names) {
      const nets = new Map(netlist.names.map((name, net) => [name, net]));
      const places = names.map((name) => nets.get(name) - netlist.firstGate);
      columns = mapValues(columns, (values) =>
        Object.assign([], Object.fromEntries(places.map((place, at) => [place, values[at]]))),
      );
    }
    return largest;
  },

  valuesOf: (nets) => mapValues(columns, (values) => nets.map((net) => values[net - netlist.firstGate] ?? null)),

  gateNamed: (name) => (clocked ? netlist.siteNamed(name) : netlist.gateNamed(name)),

  find(text) {
    const net = netlist.find(text);
    return net < 0 ? null : { net, name: netlist.names[net], isGate: questions.gateNamed(netlist.names[net]) >= 0 };
  },

  /** The inner gate with the largest value: where to look first in a large circuit. */
  leadingNet() {
    const values = Object.values(columns)[0] ?? [];
    const outer = new Set(netlist.outputs.map(({ net }) => net - netlist.firstGate));
    const merit = (gate) => (outer.has(gate) ? -1 : (values[gate] ?? 0));
    let best = netlist.gates - 1;
    for (let gate = best; gate >= 0; gate--) if (merit(gate) > merit(best)) best = gate;
    return netlist.firstGate + best;
  },

  scene(centre) {
    const next = clocked ? netlist.outputs[netlist.flipFlops.get(centre)?.output] : undefined;
    const scene = centre === null ? wholeScene(netlist) : neighbourhood(netlist, centre, next?.net);
    return clocked ? withFlipFlops(netlist, scene) : scene;
  },

  valuesInCycle: (run, column, drawn) => valuesInCycle(netlist, run, column, drawn),

  /** A gate's history, sources and reach; and which of the `drawn` nets belong to each. */
  describe(net, drawn) {
    const [history, reach, sources] = [netlist.history(net), netlist.reach(net), new Set(netlist.sources(net))];
    const behind = netlist.flagged(history);
    const inputs = behind.filter((other) => other < netlist.firstGate);
    const { op, cell, cover } = netlist.functionOf(net);
    return {
      ...{
        name: netlist.names[net],
        type: cell || op,
        formula: cover && formulaOf(net, cover),
        tier: netlist.tiers[net],
      },
      gatesBehind: behind.length - inputs.length - 1,
      gatesAhead: netlist.flagged(reach).length - 1,
      inputs: namesOf(inputs),
      sources: namesOf([...sources]),
      outputs: some(netlist.outputs.filter((output) => reach[output.net]).map(({ name }) => name)),
      drawn: {
        history: new Set(drawn.filter((other) => history[other])),
        reach: new Set(drawn.filter((other) => reach[other])),
        sources: new Set(drawn.filter((other) => sources.has(other))),
      },
    };
  },

  trial(vector, fault, drawn) {
    const { good, bad, masking, wrong } = trial(netlist, vector, fault);
    const masks = new Set(masking);
    return {
      bits: new Map(drawn.map((net) => [net, { good: good[net], bad: bad[net], masks: masks.has(net) }])),
      shows: Boolean(fault) && good[fault.net] !== bad[fault.net],
      masking: namesOf(masking),
      wrong: some(wrong.map(({ name }) => name)),
    };
  },

  revealingVector: (fault) => revealingVector(netlist, fault),

  /** Every net on every vector, if the circuit is small. */
  stateTable(fault) {
    const { inputs, size, names, outputs, firstGate } = netlist;
    if (inputs > STATE_TABLE.inputs || size + outputs.length > STATE_TABLE.nets) return null;
    const gates = names.slice(firstGate).map((name, at) => ({ name, net: firstGate + at, inverted: false }));
    const shown = [
      ...gates.filter((gate) => !outputs.some(({ name, net }) => name === gate.name && net === gate.net)),
      ...outputs,
    ];
    const rows = Array.from({ length: 2 ** inputs }, (_, row) => {
      const vector = Array.from({ length: inputs }, (_, input) => (row >> (inputs - 1 - input)) & 1);
      const { good, bad, wrong } = trial(netlist, vector, fault);
      return {
        vector,
        seen: wrong.length > 0,
        cells: shown.map(({ net, inverted }) => ({ bit: bad[net] ^ inverted, wrong: good[net] !== bad[net] })),
      };
    });
    return {
      inputs: names.slice(firstGate - inputs, firstGate),
      nets: shown.map(({ name }) => name),
      outputs: outputs.length,
      rows,
    };
  },
};

// In turn, so that no question overtakes the loading of the circuit that it is about.
let queue = Promise.resolve();
onmessage = ({ data: { id, question, args } }) => {
  if (question === "load") [wanted] = args;
  queue = queue
    .then(() => questions[question](...args))
    .then((answer) => postMessage({ id, answer }))
    .catch((error) => postMessage({ id, error: error.message }));
};

async function fetchJson(address, isWanted = () => true) {
  for (let pause = RETRY_MS.first; isWanted(); pause = Math.min(1.4 * pause, RETRY_MS.longest)) {
    const reply = await fetch(address).catch(() => Promise.reject(new Error("The server cannot be reached.")));
    if (reply.status === 200) return reply.json();
    const body = await reply.json().catch(() => ({}));
    if (!NOT_YET.includes(reply.status))
      throw new Error(body.errors?.[0].message ?? `The server answered ${reply.status}.`);
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
  throw new Error("Another circuit was asked for.");
}

// A box does not show what it computes.
function formulaOf(net, [cubes, value]) {
  const pins = netlist.faninOf(net);
  if (cubes.length * pins.length > MAX_FORMULA_CELLS)
    return `${value ? "a" : "the inverse of a"} sum of ${cubes.length.toLocaleString("en")} products`;
  const product = (cube) =>
    [...cube].flatMap((sign, pin) => (sign === "-" ? [] : (sign === "0" ? "~" : "") + netlist.names[pins[pin]]));
  const sum = cubes.map((cube) => product(cube).join(" & ") || "1").join(" | ") || "0";
  return value ? sum : `~(${sum})`;
}

function mapValues(object, change) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
}

function some(names) {
  return { count: names.length, first: names.slice(0, MAX_NAMES) };
}

function namesOf(nets) {
  return some(nets.map((net) => netlist.names[net]));
}
