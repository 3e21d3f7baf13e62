// Keeps the form values that the result on show belongs to.
import { differences, servedValuesOf, valuesOf } from "./form-values.js";

/** @typedef {import("./form-values.js").Values} Values */

const form = document.getElementById("request");

/** @type {WeakMap<object, Values>} By htmx's context of a request. */
const sent = new WeakMap();
/** @type {Values} */
let answered = form ? servedValuesOf(form) : new Map();
/** @type {object | null} The form's latest request, until it ends. */
let underWay = null;

// htmx reads the form now, even if the request must then wait its turn.
form?.addEventListener("htmx:config:request", (event) => {
  if (event.target !== form) return;
  const { ctx } = /** @type {CustomEvent} */ (event).detail;
  sent.set(ctx, valuesOf(form));
  underWay = ctx;
});

form?.addEventListener("htmx:finally:request", (event) => {
  const { ctx } = /** @type {CustomEvent} */ (event).detail;
  if (ctx === underWay) underWay = null;
});

/** The names of the fields that no longer hold what the result was computed from. */
export function changedFields() {
  return form ? differences(answered, valuesOf(form)) : [];
}

/** Whether the form, just as it is now, has been sent and awaits its reply. */
export function isAwaitingReply() {
  const values = underWay && sent.get(underWay);
  return Boolean(form && values && !differences(values, valuesOf(form)).length);
}

/**
 * The values that a request asked about. A poll or a Cancel is about the result on show.
 * @param {object} context htmx's context of the request
 * @returns {Values}
 */
export function askedBy(context) {
  return new Map(sent.get(context) ?? answered);
}

/**
 * Whether replacing `part` would lose something typed after `asked` was sent.
 * @param {Element} part
 * @param {Values} asked
 */
export function holdsNewInput(part, asked) {
  const now = valuesOf(part);
  if (!now.size) return false;
  const typed = differences(servedValuesOf(part), now);
  return typed.some((name) => now.get(name) !== asked.get(name));
}

/**
 * Note that a reply's result is going on show.
 * @param {Values} asked what its request sent
 * @param {Document} reply
 * @param {Element[]} refreshed the parts of the page that the reply has replaced
 */
export function noteAnswer(asked, reply, refreshed) {
  if (!form) return;
  const rewritten = new Map(refreshed.flatMap((part) => [...valuesOf(part)]));
  // A field that came after the request was sent, such as a new slider, has the server's value.
  const known = new Map([...valuesOf(reply), ...asked, ...rewritten]);
  // A chosen file has become its editor's text, unless typing there kept it out.
  for (const name of rewritten.keys()) {
    for (const picker of ["file", "add"]) known.set(`${name.split(":")[0]}:${picker}`, "");
  }
  answered = new Map([...known].filter(([name]) => isFieldOf(form, name)));
}

/**
 * @param {Element} form
 * @param {string} name
 */
function isFieldOf(form, name) {
  return form.querySelector(`[name="${CSS.escape(name)}"]`) !== null;
}
