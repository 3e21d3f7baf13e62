// What the schematic of a clocked design shows: each site's share of failures, or the values in one cycle of a run.
import { ask } from "./circuit.js";
import { html, part } from "./elements.js";
import { cursor, onCursor } from "./run.js";
import { formatted, paintShading } from "./shading.js";
import { LEGEND, paint } from "./trial.js";

const CYCLE = "cycle";

/**
 * @typedef {import("./drawing.js").Drawing} Drawing
 * @typedef {{ net: number, name: string }} Site
 * @typedef {{ key: string, title: string, meaning: string }} Shading
 * @typedef {{ shadings: Shading[], exact: boolean }} Settings
 */

/** The entry of the menu "Colour by" that shows the run. */
export const CYCLE_SHADING = { key: CYCLE, title: "Values in the run" };

/**
 * Follow the run's cursor. Moving it turns the schematic to the run's values.
 * @param {() => void} refresh
 */
export function followCursor(refresh) {
  onCursor((isChosen) => {
    const stepper = part("schematic-stepper");
    if (!stepper) return;
    if (isChosen) menu().value = CYCLE;
    refresh();
  });
}

/**
 * Resolves to a function that paints the drawing, and gives its legend and its account.
 * @param {Drawing} drawing
 * @param {Site | null} site
 * @param {Settings} settings
 */
export function clockedView(drawing, site, settings) {
  const shading = settings.shadings.find(({ key }) => key === menu().value);
  return shading || !cursor
    ? shares(drawing, site, shading ?? settings.shadings[0], settings)
    : values(drawing, site, cursor);
}

/**
 * @param {Drawing} drawing
 * @param {Site | null} site
 * @param {Shading} shading
 * @param {Settings} settings
 */
async function shares(drawing, site, shading, { shadings, exact }) {
  const nets = [...drawing.nets, site?.net];
  const columns = await ask("valuesOf", nets);
  return () => {
    const byNet = new Map(nets.map((net, at) => [net, columns[shading.key][at]]));
    paintShading(
      drawing,
      { title: shading.title, top: 1, values: byNet },
      site && { net: site.net, sources: new Set() },
    );
    showCycle(null);
    const known = shadings.filter(({ key }) => columns[key].at(-1) !== null);
    const figures = known.map(({ key, title }) => `${title.toLowerCase()} ${formatted(columns[key].at(-1))}`);
    const about = [figures.join(", "), drawing.driverOf(site?.net)?.controls].filter(Boolean).join("; ");
    const account = html(
      "p",
      {},
      site && html("span", {}, html("b", {}, site.name), about && `: ${about}.`),
      html("span", { class: "screen-only" }, "Select a flip-flop or a gate to see a run in which it is struck."),
    );
    return { legend: [{ label: shading.meaning + (exact ? "" : " (estimated)"), top: 1 }], account: [account] };
  };
}

/**
 * @param {Drawing} drawing
 * @param {Site | null} site
 * @param {NonNullable<typeof cursor>} shown
 */
async function values(drawing, site, { run, column, frame }) {
  const bits = await ask("valuesInCycle", run, column, drawing.nets);
  return () => {
    paint(drawing, bits, frame.cycle === run.strike ? site : null);
    showCycle(frame.cycle);
    const key = html("span", { class: "help" }, "Values are the faulty run's; 0→1 is a 1 that should be 0.");
    return { legend: LEGEND, account: [html("p", {}, html("span", {}, frame.account), key)] };
  };
}

/** @param {number | null} cycle */
function showCycle(cycle) {
  part("schematic-stepper")?.toggleAttribute("hidden", cycle === null);
  part("schematic-cycle")?.replaceChildren(`Cycle ${cycle?.toLocaleString("en")}`);
}

function menu() {
  return /** @type {HTMLSelectElement} */ (part("schematic-shading"));
}
