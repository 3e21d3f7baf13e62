// Draws each chart with Plotly. A plot's element outlives the result around it, so updates do not flicker.
import { on, whenPresent } from "./dom.js";
import { themed } from "./figure.js";
import { enablePins, pinnedTraces } from "./pins.js";
import { onSelect, select, selected } from "./selection.js";
import { onThemeChange, typeAndLines } from "./theme.js";

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  modeBarButtons: [["zoomIn2d", "zoomOut2d", "autoScale2d"]],
};

const figures = new WeakMap();
const waiting = new Set();
const charts = () => [...document.querySelectorAll(".chart[data-chart]")];
const plotOf = (chart) => chart.querySelector(".plot");
let plotly;

whenPresent(".chart[data-chart]", (chart) => {
  figures.set(chart, JSON.parse(chart.querySelector("script").textContent));
  drawSoon(chart);
});

onThemeChange(() => globalThis.Plotly && charts().forEach(draw));
onSelect((field) => charts().filter((chart) => chart.dataset.selects === field).forEach(drawSoon));
enablePins(
  () => new Map(charts().map((chart) => [plotOf(chart).id, figures.get(chart)])),
  () => charts().forEach(drawSoon),
);

on("click", ".chart [data-save]", async (button) => {
  const chart = button.closest(".chart");
  const { data, layout } = themed(completeFigure(chart), true);
  const size = { width: Math.max(plotOf(chart).clientWidth, 800), height: Math.max(layout.height, 450) };
  const format = button.dataset.save;
  await loadPlotly();
  const href = await Plotly.toImage({ data, layout }, { format, ...size, scale: format === "png" ? 2 : 1 });
  Object.assign(document.createElement("a"), { href, download: `${chart.dataset.chart}.${format}` }).click();
});

const resizes = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (!target.isConnected) {
      resizes.unobserve(target);
      Plotly.purge(target);
    } else if (target.clientWidth && target.clientWidth !== target.layout?.width) drawSoon(target.closest(".chart"));
  }
});

function loadPlotly() {
  plotly ??= new Promise((onload, onerror) => {
    const src = new URL("../vendor/plotly.min.js", import.meta.url);
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  });
  return plotly;
}

// One chart a task, so that a slider stays responsive; a chart replaced meanwhile is skipped.
async function drawSoon(chart) {
  if (waiting.has(chart)) return;
  waiting.add(chart);
  await loadPlotly();
  setTimeout(() => {
    waiting.delete(chart);
    if (chart.isConnected) draw(chart);
  });
}

function draw(chart) {
  const plot = plotOf(chart);
  const { data, layout } = themed(completeFigure(chart));
  const isNew = !plot.data;
  // In rem, so that pages are counted right before the plot is redrawn for paper.
  plot.style.height = `${layout.height / typeAndLines().scale / 16}rem`;
  Plotly.react(plot, data, { ...layout, width: plot.clientWidth || undefined }, CONFIG);
  if (!isNew) return;
  resizes.observe(plot);
  plot.on("plotly_click", ({ points }) => {
    const field = plot.closest(".chart").dataset.selects;
    const name = points.find((point) => point.id)?.id;
    if (field && name) select(field, name);
  });
}

function completeFigure(chart) {
  const { data, layout } = figures.get(chart);
  const name = selected(chart.dataset.selects);
  return { data: [...data.map((trace) => withSelection(trace, name)), ...pinnedTraces(plotOf(chart).id)], layout };
}

function withSelection(trace, name) {
  const at = name ? (trace.ids?.indexOf(name) ?? -1) : -1;
  if (at < 0) return trace;
  const marker = trace.type === "bar" ? { opacity: 1 } : { opacity: 1, color: "var(--series-3)", size: 13 };
  return { ...trace, selectedpoints: [at], selected: { marker }, unselected: { marker: { opacity: 0.35 } } };
}
