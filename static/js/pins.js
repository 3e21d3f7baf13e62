// Pinned curves stay on their charts, in grey, while the input changes.
import { on, whenPresent } from "./dom.js";

const MAX_PINS = 4;
const DASHES = ["dot", "dash", "dashdot", "longdash"];

let pins = [];

/** Pin the figures that `currentFigures()` gives at each click of Pin, then `redraw()`. */
export function enablePins(currentFigures, redraw) {
  const setPins = (next) => {
    pins = next;
    document.getElementById("unpin").hidden = !pins.length;
    redraw();
  };
  on("click", "#pin", () => setPins([...pins, { values: formValues(), figures: currentFigures() }].slice(-MAX_PINS)));
  on("click", "#unpin", () => setPins([]));
  whenPresent("#unpin", (button) => (button.hidden = !pins.length));
}

/** The traces to add to the chart in the plot with this id. */
export function pinnedTraces(id) {
  return pins.flatMap((pin, index) => {
    const traces = (pin.figures.get(id)?.data ?? []).filter(isCurve);
    const label = labelOf(pin);
    return traces.map((trace, at) => ghost(trace, label, index, at === 0));
  });
}

function isCurve(trace) {
  return !trace.fill && (trace.type === "bar" ? trace.orientation !== "h" : trace.mode?.includes("lines"));
}

function ghost({ type, name, x, y, line, xaxis, yaxis }, label, index, inLegend) {
  const shape = type === "bar" ? "hvh" : line?.shape;
  return {
    ...{ type: "scatter", mode: "lines", x, y, xaxis, yaxis, name: label, text: name },
    line: { color: "var(--muted)", dash: DASHES[index], shape },
    legendgroup: `pin ${index}`,
    showlegend: inLegend,
  };
}

function formValues() {
  return new Map([...new FormData(document.getElementById("request"))].filter(([, value]) => typeof value === "string"));
}

// A pin is named by how its input differs from the present one.
function labelOf(pin) {
  const now = formValues();
  const differences = [...pin.values].filter(([name, value]) => value !== now.get(name));
  const parts = differences.slice(0, 3).map(([name, value]) => (value.length > 16 ? `earlier ${name}` : `${name.split(".").at(-1)} = ${value}`));
  const label = parts.length ? `Pinned: ${parts.join(", ")}` : "Pinned";
  return label.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
}
