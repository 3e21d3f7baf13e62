// A circuit as the server packs it. A net is a number: the two constants, the inputs, then one for each gate.

export const FIRST_INPUT = 2;

export class Netlist {
  constructor(wiring) {
    this.names = JSON.parse(wiring.names);
    this.outputs = JSON.parse(wiring.outputs).map(([name, net, inverted]) => ({ name, net, inverted }));
    this.functions = JSON.parse(wiring.functions).map(([op, cell, cover]) => ({ op, cell, cover }));
    [this.kinds, this.starts, this.fanin] = [wiring.kinds, wiring.starts, wiring.fanin].map(integers);
    this.flipFlops = new Map(
      JSON.parse(wiring.flip_flops ?? "[]").map(([net, output, isLatch, controls]) => [net, { output, isLatch, controls }]),
    );
    this.inputs = wiring.inputs;
    this.gates = wiring.gates;
    this.firstGate = FIRST_INPUT + wiring.inputs;
    this.size = this.names.length;
    this.tiers = new Uint32Array(this.size);
    this.readers = Array.from(this.names, () => []);
    for (let net = this.firstGate; net < this.size; net++) {
      for (const source of this.faninOf(net)) {
        this.tiers[net] = Math.max(this.tiers[net], this.tiers[source] + 1);
        if (this.readers[source].at(-1) !== net) this.readers[source].push(net);
      }
    }
  }

  faninOf(net) {
    const gate = net - this.firstGate;
    return gate < 0 ? [] : this.fanin.subarray(this.starts[gate], this.starts[gate + 1]);
  }

  functionOf(net) {
    return this.functions[this.kinds[net - this.firstGate]];
  }

  /** The net of this gate, or -1. */
  gateNamed(name) {
    return this.names.indexOf(name, this.firstGate);
  }

  /** The net of this gate or flip-flop, or -1. */
  siteNamed(name) {
    const net = this.names.indexOf(name, FIRST_INPUT);
    return net >= this.firstGate || this.flipFlops.has(net) ? net : -1;
  }

  /** The net that a typed name most likely means, or -1. */
  find(text) {
    const exact = this.names.indexOf(text, FIRST_INPUT);
    if (exact >= 0) return exact;
    const wanted = text.toLowerCase();
    const output = this.outputs.find(({ name, net }) => net >= FIRST_INPUT && name.toLowerCase() === wanted);
    const first = (test) => this.names.findIndex((name, net) => net >= FIRST_INPUT && test(name.toLowerCase()));
    const whole = output?.net ?? first((name) => name === wanted);
    return whole >= 0 ? whole : first((name) => name.includes(wanted));
  }

  /** A flag for each net: whether it is `root` or something that `root` depends on. */
  history(root) {
    return this.#spread(root, (net) => this.faninOf(net));
  }

  /** A flag for each net: whether it is `root` or depends on it. */
  reach(root) {
    return this.#spread(root, (net) => this.readers[net]);
  }

  /** The nearest independent sources of a gate, found as in engine/makarov/sources.py. */
  sources(root) {
    const dependent = this.#dependentGates(root);
    const met = this.#spread(root, (net) => (net === root || dependent[net] ? this.faninOf(net) : []));
    return this.flagged(met).filter((net) => net !== root && !dependent[net]);
  }

  /** The inputs and gates whose flag is set. */
  flagged(flags) {
    const nets = [];
    for (let net = FIRST_INPUT; net < this.size; net++) if (flags[net]) nets.push(net);
    return nets;
  }

  #spread(root, neighbours) {
    const flags = new Uint8Array(this.size);
    flags[root] = 1;
    for (const waiting = [root]; waiting.length;) {
      for (const net of neighbours(waiting.pop())) {
        if (!flags[net]) waiting.push(net);
        flags[net] = 1;
      }
    }
    return flags;
  }

  #dependentGates(root) {
    const varies = new Uint8Array(this.size).fill(1, FIRST_INPUT, this.firstGate);
    for (let net = this.firstGate; net <= root; net++) varies[net] = this.faninOf(net).some((source) => varies[source]);
    const { entered, left, lastMet } = this.#walk(root, varies);
    const [earliest, dependent] = [entered.slice(), new Uint8Array(this.size)];
    for (let net = this.firstGate; net < root; net++) {
      for (const source of entered[net] ? this.faninOf(net) : []) {
        if (!varies[source]) continue;
        dependent[net] ||= earliest[source] < entered[net] || lastMet[source] > left[net];
        earliest[net] = Math.min(earliest[net], earliest[source]);
        lastMet[net] = Math.max(lastMet[net], lastMet[source]);
      }
    }
    return dependent;
  }

  #walk(root, varies) {
    const [entered, left, lastMet, pin] = Array.from({ length: 4 }, () => new Uint32Array(this.size));
    let clock = 0;
    for (const path = [root]; path.length;) {
      const net = path.at(-1);
      const source = this.faninOf(net)[pin[net]++];
      if (source === undefined) left[path.pop()] = ++clock;
      else if (varies[source]) {
        lastMet[source] = ++clock;
        if (!entered[source]) path.push(source);
        entered[source] ||= clock;
      }
    }
    return { entered, left, lastMet };
  }
}

function integers(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Uint32Array(bytes.buffer);
}
