// The run on show and the cursor in it, which the waveform, the schematic and the state diagram all follow.
import { on } from "../js/dom.js";
import { select, selected } from "../js/selection.js";

/**
 * @typedef {object} Frame One cycle.
 * @property {number} cycle
 * @property {string} good A bit for each of the run's names, as is `faulty`.
 * @property {string} faulty
 * @property {string} account
 * @property {(number | null)[] | null} states Where the good and the faulty run are in the state diagram.
 *
 * @typedef {object} Run
 * @property {string} site
 * @property {number} strike
 * @property {boolean} clockFalls
 * @property {string[]} names The inputs and the flip-flops.
 * @property {Frame[]} frames
 */

/** @type {{ run: Run, column: number, frame: Frame } | null} */
export let cursor = null;
/** @type {((isChosen: boolean) => void)[]} */
const listeners = [];

/**
 * Call `listener` at each change, and tell it whether the user or the address chose the cycle.
 * @param {(isChosen: boolean) => void} listener
 */
export function onCursor(listener) {
  listeners.push(listener);
}

/**
 * Show a run, at the cycle that the address names or else at its strike.
 * @param {Run | null} run
 */
export function openRun(run) {
  const columnOf = (/** @type {unknown} */ cycle) =>
    run?.frames.findIndex((frame) => `${frame.cycle}` === `${cycle}`) ?? -1;
  const named = columnOf(selected("cycle"));
  place(run, named < 0 ? columnOf(run?.strike) : named, named >= 0);
}

/** @param {number} column */
export function moveTo(column) {
  if (!cursor) return;
  place(cursor.run, Math.min(Math.max(column, 0), cursor.run.frames.length - 1), true);
  select("cycle", `${cursor.frame.cycle}`);
}

/**
 * @param {Run | null} run
 * @param {number} column
 * @param {boolean} isChosen
 */
function place(run, column, isChosen) {
  cursor = run && { run, column, frame: run.frames[column] };
  for (const listener of listeners) listener(isChosen);
}

on("click", ".stepper [data-step]", (/** @type {HTMLElement} */ button) => {
  if (cursor) moveTo(cursor.column + Number(button.dataset.step));
});
