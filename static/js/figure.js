// The server's figure, dressed in the present theme.
import { colourOf, typeAndLines } from "./theme.js";

const DEFAULT_HEIGHT = 320;
const TEXT_KEYS = new Set(["name", "x", "y", "z", "ids", "text", "hovertext", "customdata"]);

/** Plotly's data and layout for `figure`. With `light`, in the colours of paper. */
export function themed(figure, light = false) {
  const { family, scale, lineWidth } = typeAndLines();
  const axis = {
    automargin: true,
    gridcolor: "var(--rule)",
    linecolor: "var(--edge)",
    zeroline: false,
    showline: true,
    exponentformat: "power",
    minorloglabels: "none",
    title: { standoff: 8, font: { size: 12.5 * scale } },
  };
  const template = {
    layout: {
      font: { family, size: 12 * scale, color: "var(--ink)" },
      paper_bgcolor: light ? "#fff" : "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      margin: { l: 10, r: 12, t: 10, b: 10 },
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
      hoverlabel: { bgcolor: "var(--card)", bordercolor: "var(--edge)", font: { color: "var(--ink)" }, namelength: -1 },
      modebar: { bgcolor: "rgba(0,0,0,0)", color: "var(--muted)", activecolor: "var(--accent)", orientation: "v" },
      // A finger on a chart should scroll the page.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      xaxis: axis,
      yaxis: axis,
    },
    data: { scatter: [{ line: { width: lineWidth }, marker: { size: 3 * lineWidth } }] },
  };
  const layout = { ...figure.layout, template, height: (figure.layout.height ?? DEFAULT_HEIGHT) * scale };
  return withColours({ data: figure.data, layout }, light);
}

// A deep copy, which Plotly may then change. Users' text is never taken for a colour.
function withColours(value, light) {
  if (Array.isArray(value)) return value.map((item) => withColours(item, light));
  if (value?.constructor === Object) {
    const entry = ([key, item]) => [key, TEXT_KEYS.has(key) ? item : withColours(item, light)];
    return Object.fromEntries(Object.entries(value).map(entry));
  }
  return value?.startsWith?.("var(--") ? colourOf(value.slice(4, -1), light) : value;
}
