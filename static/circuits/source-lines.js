// Shades the editor's lines by importance, and keeps the selected gate and its line together.
// Only the lines in view are drawn, so a long file costs no more than a short one.
import { on, whenPresent } from "../js/dom.js";
import { onFileShown, showLine, shownFile } from "../js/editor-files.js";
import { onSelect, select, selected } from "../js/selection.js";
import { counted, html } from "./elements.js";
import { GateLines } from "./gate-lines.js";
import { formatted, scaleColour } from "./shading.js";

const FIELD = "netlist";
const MAX_LISTED_GATES = 200;

const legend = document.getElementById("line-legend");
const menu = /** @type {HTMLSelectElement} */ (document.getElementById("line-gates"));
const resizes = new ResizeObserver(draw);

/** @type {GateLines | null} Of the result on show. */
let lines = null;
/** Whether the selection is being changed from the editor, which must then stay where it is. */
let pickedHere = false;

if (legend) {
  document.getElementById(`editor-${FIELD}`)?.after(legend);
  whenPresent("#result", load);
  onSelect((/** @type {string} */ field) => field === "gate" && showSelection(!pickedHere));
  onFileShown(draw);
  whenPresent(`#editor-${FIELD} textarea`, (/** @type {HTMLTextAreaElement} */ area) => {
    area.addEventListener("scroll", draw, { passive: true });
    resizes.observe(area);
  });
  on("click", `#editor-${FIELD} textarea`, pickLine);
  menu.addEventListener("change", () => pick(menu.value));
}

/** @param {HTMLElement} result */
async function load(result) {
  lines = null;
  showSelection(false);
  const settings = JSON.parse(result.querySelector("#source-lines")?.textContent ?? "null");
  // A file that is binary or too large to edit has no lines to shade.
  const hasText = [...document.querySelectorAll(`#editor-${FIELD} textarea`)].some((area) => area.textContent);
  if (!settings || !(hasText || shownFile(FIELD)?.area.value)) return;
  const columns = settings.gates ?? (await fetched(settings.file));
  if (!columns || !result.isConnected) return;
  lines = new GateLines(columns);
  showSelection(!document.activeElement?.matches("textarea"));
}

/**
 * The result stays usable without its shading.
 * @param {string} address
 */
function fetched(address) {
  return fetch(address)
    .then((reply) => (reply.status === 200 ? reply.json() : null))
    .catch(() => null);
}

/** @param {HTMLTextAreaElement} area */
function pickLine(area) {
  if (isStale() || area.selectionStart !== area.selectionEnd) return;
  const number = area.value.slice(0, area.selectionStart).split("\n").length;
  const line = lines?.at(shownFile(FIELD)?.file ?? null, number);
  if (line && line !== lines?.of(selected("gate"))) pick(line.gates[0].name);
}

/** @param {string} gate */
function pick(gate) {
  pickedHere = true;
  select("gate", gate);
  pickedHere = false;
}

/** @param {boolean} reveal whether to bring the selected gate's line into view */
function showSelection(reveal) {
  const gate = selected("gate");
  const line = lines?.of(gate);
  legend?.setAttribute("data-state", line ? "selected" : lines ? "shaded" : "none");
  if (line) listGates(line, gate);
  if (line && reveal && !isStale()) showLine(FIELD, line.file, line.number, { focus: false });
  draw();
}

/**
 * @param {import("./gate-lines.js").Line} line
 * @param {string} chosen
 */
function listGates(line, chosen) {
  const listed = line.gates.filter(({ name }, rank) => rank < MAX_LISTED_GATES || name === chosen);
  menu.replaceChildren(...listed.map(({ name, importance }) => new Option(`${name}: ${formatted(importance)}`, name)));
  menu.value = chosen;
  menu.labels[0].textContent = `Line ${line.number}`;
  menu.title = `${counted(line.gates.length, "gate")}, of mean importance ${formatted(line.importance)}`;
}

function draw() {
  const shown = shownFile(FIELD);
  if (!shown) return;
  const { area, file } = shown;
  const style = getComputedStyle(area);
  const row = Number.parseFloat(style.lineHeight);
  const top = Number.parseFloat(style.paddingTop) - area.scrollTop;
  const marked = lines?.of(selected("gate"));
  const bands = [];
  for (let index = Math.floor(-top / row); top + index * row < area.clientHeight; index++) {
    const line = lines?.at(file, index + 1);
    if (!line) continue;
    const band = html("i", { "data-line": line.number, class: line === marked ? "selected" : null });
    band.style.top = `${top + index * row}px`;
    band.style.setProperty("--shade", scaleColour(line.importance));
    bands.push(band);
  }
  layerBehind(area).replaceChildren(...bands);
}

/** @param {HTMLTextAreaElement} area */
function layerBehind(area) {
  if (!area.previousElementSibling?.matches(".line-shading")) {
    area.before(html("div", { class: "line-shading", "aria-hidden": "true" }));
  }
  return /** @type {Element} */ (area.previousElementSibling);
}

function isStale() {
  return document.querySelector("#result.stale") !== null;
}
