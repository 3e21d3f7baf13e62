// What to draw: the whole circuit, or the neighbourhood of one net, as nodes in columns.
//
// A node's `role` is "input", "gate", "output", or "elsewhere" for a gate that is read here but not drawn.
// Its `pins` are the nets that it reads.
import { FIRST_INPUT } from "./netlist.js";

const WHOLE = { gates: 400, ports: 600, pins: 64, crossings: 8000 };
const NEAR = { gates: 28, steps: 4, links: 110, pins: 12, readers: 6, outputs: 4 };

/** Whether the whole circuit can be laid out in a few seconds. */
export function fitsWhole(netlist) {
  const { gates, inputs, outputs, tiers, readers, fanin } = netlist;
  if (gates > WHOLE.gates || inputs + outputs.length > WHOLE.ports) return false;
  const depth = Math.max(...tiers);
  const span = (net) =>
    (outputs.some((output) => output.net === net)
      ? depth
      : Math.max(tiers[net], ...readers[net].map((reader) => tiers[reader]))) - tiers[net];
  const crossings = readers.reduce((sum, _, net) => sum + (net < FIRST_INPUT ? 0 : span(net)), fanin.length);
  return crossings <= WHOLE.crossings && readers.every((_, net) => netlist.faninOf(net).length <= WHOLE.pins);
}

export function wholeScene(netlist) {
  const nets = Array.from({ length: netlist.size - FIRST_INPUT }, (_, at) => FIRST_INPUT + at);
  const nodes = nets.map((net) =>
    net < netlist.firstGate ? terminal(netlist, net, 0) : gate(netlist, net, [...netlist.faninOf(net)]),
  );
  return inColumns([...nodes, ...netlist.outputs.map(output)]);
}

/** `next` is the net that a flip-flop at the centre loads. */
export function neighbourhood(netlist, centre, next = centre) {
  const near = nearest(netlist, centre, next < FIRST_INPUT ? centre : next);
  const gates = [...near].filter((net) => net >= netlist.firstGate).sort((a, b) => a - b);
  const nodes = gates.map((net) => ({
    ...gate(netlist, net, shownPins(netlist.faninOf(net), near)),
    hiddenReaders: netlist.readers[net].filter((reader) => !near.has(reader)).length,
  }));
  const places = [-1, ...new Set(nodes.map((node) => node.place))].sort((a, b) => a - b);
  const outside = new Map([...near].filter((net) => net < netlist.firstGate).map((net) => [net, -1]));
  for (const { pins, place } of nodes) {
    for (const net of pins.filter((pin) => pin >= FIRST_INPUT && !gates.includes(pin))) {
      const before = net < netlist.firstGate ? -1 : places[places.indexOf(place) - 1];
      outside.set(net, Math.min(outside.get(net) ?? before, before));
    }
  }
  const shown = new Map([...near].map((net) => [net, 0]));
  const outputs = netlist.outputs
    .map(output)
    .filter(({ net }) => near.has(net) && shown.set(net, shown.get(net) + 1).get(net) <= NEAR.outputs);
  return inColumns([...[...outside].map(([net, place]) => terminal(netlist, net, place)), ...nodes, ...outputs]);
}

// Back through the history and forward to the readers, a step of each in turn.
function nearest(netlist, centre, next) {
  const near = new Set([centre, next]);
  let links = 0;
  const admit = (net) => {
    if (net < netlist.firstGate || near.has(net) || near.size >= NEAR.gates || links >= NEAR.links) return false;
    links += Math.min(netlist.faninOf(net).length, NEAR.pins);
    return near.add(net);
  };
  let [back, forward] = [[next], [centre]];
  for (let step = 0; step < NEAR.steps && back.length + forward.length; step++) {
    forward = forward.flatMap((net) => netlist.readers[net].slice(0, NEAR.readers).filter(admit));
    back = back.flatMap((net) => [...netlist.faninOf(net).slice(0, NEAR.pins)].filter(admit));
  }
  return near;
}

function shownPins(fanin, near) {
  if (fanin.length <= NEAR.pins) return [...fanin];
  const drawnFirst = [...new Set(fanin)].sort((a, b) => near.has(b) - near.has(a));
  return drawnFirst.slice(0, NEAR.pins);
}

function gate(netlist, net, pins) {
  const { op, cell, cover } = netlist.functionOf(net);
  const [name, tier, hiddenPins] = [netlist.names[net], netlist.tiers[net], netlist.faninOf(net).length - pins.length];
  return {
    id: `n${net}`,
    role: "gate",
    net,
    name,
    op,
    cell,
    tier,
    place: tier,
    pins,
    hiddenPins,
    ...(cover && !hiddenPins && asProduct(cover)),
  };
}

// One product of all its inputs, as every AIGER node is, reads best as an AND with bubbles.
function asProduct([[cube, ...others], value]) {
  return (
    cube &&
    !others.length &&
    !cube.includes("-") && { op: value ? "AND" : "NAND", negated: [...cube].map((sign) => sign === "0") }
  );
}

function terminal(netlist, net, place) {
  return {
    id: `n${net}`,
    role: net < netlist.firstGate ? "input" : "elsewhere",
    net,
    name: netlist.names[net],
    place,
    pins: [],
  };
}

function output({ name, net, inverted }, index) {
  return { id: `o${index}`, role: "output", net, name, inverted, place: Infinity, pins: [net] };
}

function inColumns(nodes) {
  const places = [...new Set(nodes.map((node) => node.place))].sort((a, b) => a - b);
  const titleOf = (place) => {
    if (place > 0) return place === Infinity ? "Outputs" : `Tier ${place}`;
    return nodes.every((node) => node.place !== place || node.role === "input") ? "Inputs" : "Earlier";
  };
  return {
    titles: places.map(titleOf),
    nodes: nodes.map(({ place, ...node }) => ({ ...node, column: places.indexOf(place) })),
  };
}
