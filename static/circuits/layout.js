// Places a scene's nodes in their columns and routes its wires, with ELK in a worker.
//
// A net runs as one trunk, with a tap in the column before each group of readers, so that it forks late and
// crosses little.
import { feedbackMargin, feedbackWires } from "./feedback.js";
import { FIRST_INPUT } from "./netlist.js";
import { PITCH, symbolOf } from "./symbols.js";

const ELK = new URL("../vendor/elkjs-0.13.0/elk-worker.min.js", import.meta.url);
const COLUMN_STEP = 1000;
const CAREFUL_UP_TO = 150;
const STUB = 11;
const GAPS = { least: 20, most: 52 };

let worker;
let abandon;

/**
 * Resolves to { width, height, columns, nodes, wires }, or to null if a newer layout took its place.
 * The columns spread out if that much `room` allows. A wire is a path of one `net`, with its junction `dots` and the nodes that it `leadsTo`.
 */
export async function layOut({ nodes, titles }, room) {
  const placed = nodes.map((node) => ({ ...node, symbol: symbolOf(node) }));
  const widths = titles.map((_, column) =>
    Math.max(...placed.filter((node) => node.column === column).map((node) => node.symbol.width)),
  );
  const margin = feedbackMargin(placed);
  const spare = room - 3 * margin - widths.reduce((sum, width) => sum + width, 0);
  const gap = Math.min(Math.max(Math.floor(spare / titles.length), GAPS.least), GAPS.most);
  const { taps, links } = trunks(placed);
  const graph = await runElk({
    id: "circuit",
    layoutOptions: options(nodes.length + taps.length, gap, margin),
    children: [...placed, ...taps].map((node) => elkNode(node, widths[node.column])),
    edges: links.map(({ from, to, pin }, at) => ({
      id: `e${at}`,
      sources: [`${from.id}.out`],
      targets: [`${to.id}.${pin}`],
    })),
  });
  if (!graph) return null;
  const boxes = new Map(graph.children.map((box) => [box.id, box]));
  for (const node of [...placed, ...taps]) place(node, boxes.get(node.id));
  const columns = titles.map((title, column) => ({
    title,
    width: widths[column],
    x: placed.find((node) => node.column === column).x,
  }));
  return {
    width: graph.width,
    height: graph.height,
    columns,
    nodes: placed,
    wires: [...links.map((link, at) => wire(link, graph.edges[at])), ...feedbackWires(placed, graph)],
  };
}

/** The wire and the label of each pin that is tied to a constant, about the node's centre. */
export function ties({ pins, pinYs, symbol }) {
  return pins.flatMap((net, pin) => {
    const y = pinYs[pin];
    const start = symbol.pinX(0) - STUB;
    return net < FIRST_INPUT
      ? [{ bit: net, x: start - 4, y, path: `M${start} ${y}H${symbol.pinX(y)}${symbol.tail?.(y) ?? ""}` }]
      : [];
  });
}

function options(size, gap, margin) {
  const careful = size <= CAREFUL_UP_TO;
  return {
    "elk.algorithm": "layered",
    "elk.separateConnectedComponents": false,
    "elk.padding": `[top=${8 + margin},left=${24 + margin},bottom=${8 + margin},right=${12 + 2 * margin}]`,
    "elk.layered.layering.strategy": "INTERACTIVE",
    "elk.layered.thoroughness": careful ? 30 : 3,
    "elk.layered.nodePlacement.strategy": careful ? "NETWORK_SIMPLEX" : "BRANDES_KOEPF",
    "elk.spacing.nodeNode": 9,
    "elk.spacing.edgeNode": 8,
    "elk.spacing.edgeEdge": 9,
    "elk.spacing.portPort": PITCH,
    "elk.layered.spacing.nodeNodeBetweenLayers": gap,
    "elk.layered.spacing.edgeNodeBetweenLayers": Math.round(gap * 0.4),
    "elk.layered.spacing.edgeEdgeBetweenLayers": 9,
  };
}

function trunks(nodes) {
  const [taps, links] = [[], []];
  const uses = new Map(nodes.map((node) => [node.net, []]));
  for (const to of nodes) to.pins.forEach((net, pin) => net >= FIRST_INPUT && uses.get(net).push({ to, pin }));
  for (const driver of nodes.filter((node) => node.role !== "output")) {
    const { net } = driver;
    const ends = uses.get(net).sort((a, b) => a.to.column - b.to.column);
    let from = driver;
    ends.forEach(({ to, pin }, at) => {
      if (at < ends.length - 1 && to.column - 1 > from.column) {
        const tap = { id: `t${taps.length}`, column: to.column - 1, pins: [net] };
        taps.push(tap);
        links.push({ net, from, to: tap, pin: 0, leadsTo: ends.slice(at).map((end) => end.to) });
        from = tap;
      }
      links.push({ net, from, to, pin, leadsTo: [to] });
    });
  }
  return { taps, links };
}

function elkNode({ id, column, pins, symbol }, width) {
  const height = symbol?.height ?? 0;
  const pinYs = pins.length > 1 ? symbol.pinYs : [0];
  const port = (name, side, x, y) => ({
    id: `${id}.${name}`,
    x,
    y: height / 2 + y,
    width: 0,
    height: 0,
    layoutOptions: { "elk.port.side": side },
  });
  return {
    ...{ id, width, height, x: column * COLUMN_STEP, y: 0 },
    ports: [...pins.map((_, pin) => port(pin, "WEST", 0, pinYs?.[pin] ?? 0)), port("out", "EAST", width, 0)],
    layoutOptions: { "elk.portConstraints": pinYs ? "FIXED_POS" : "FIXED_SIDE", "elk.portAlignment.default": "CENTER" },
  };
}

function place(node, { x, y, width, height, ports }) {
  const pinYs = node.pins.map((_, pin) => ports.find((port) => port.id === `${node.id}.${pin}`).y - height / 2);
  Object.assign(node, { x: x + width / 2, y: y + height / 2, pinYs });
}

// ELK routes between the nodes' boxes; the wire goes on to the symbols inside them.
function wire(
  { net, from, to, pin, leadsTo },
  { sections: [{ startPoint, bendPoints = [], endPoint }], junctionPoints = [] },
) {
  const y = to.pinYs[pin];
  const route = [...bendPoints, endPoint].map((point) => `L${point.x} ${point.y}`).join("");
  const end = `H${to.x + (to.symbol?.pinX(y) ?? 0)}${to.symbol?.tail?.(y) ?? ""}`;
  return {
    net,
    leadsTo,
    dots: junctionPoints,
    path: `M${from.x + (from.symbol?.outX ?? 0)} ${startPoint.y}${route}${end}`,
  };
}

// ELK cannot be interrupted, so a layout that is no longer wanted goes with its worker.
function runElk(graph) {
  abandon?.();
  if (!worker) {
    worker = new Worker(ELK);
    worker.postMessage({ id: "setup", cmd: "register", algorithms: ["layered"] });
  }
  return new Promise((resolve, reject) => {
    const discard = () => {
      worker.terminate();
      worker = abandon = null;
    };
    const fail = () => {
      discard();
      reject(new Error("Its layout failed."));
    };
    abandon = () => {
      discard();
      resolve(null);
    };
    worker.onerror = fail;
    worker.onmessage = ({ data: { id, data, error } }) => {
      if (error) return fail();
      if (id !== "layout") return;
      abandon = null;
      resolve(data);
    };
    worker.postMessage({ id: "layout", cmd: "layout", graph });
  });
}
