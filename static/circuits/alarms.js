// A button for each output of the design on show, which puts it into the field of alarms or takes it out.
import { on, whenPresent } from "../js/dom.js";

// As in webapp/labs/names.py: a name that holds a separator stands in double quotes.
const NAME = /"(?:[^"\\]|\\.)*"|[^\s,;]+/g;

const field = document.querySelector("input#field-alarms");
const choices = document.getElementById("alarm-choices");

if (field instanceof HTMLInputElement && choices) offerOutputs(field, choices);

/**
 * @param {HTMLInputElement} field
 * @param {HTMLElement} choices
 */
function offerOutputs(field, choices) {
  /** @returns {string[]} */
  const typed = () => field.value.match(NAME) ?? [];
  const showPressed = () => {
    const names = typed();
    for (const button of choices.querySelectorAll("button")) button.ariaPressed = String(names.includes(button.value));
  };
  let offered = "";

  whenPresent("#output-names", (/** @type {HTMLElement} */ list) => {
    if (list.textContent === offered) return;
    offered = list.textContent ?? "";
    choices.replaceChildren(...JSON.parse(offered).map(buttonFor));
    choices.hidden = !choices.children.length;
    showPressed();
  });
  field.addEventListener("input", showPressed);
  on("click", "#alarm-choices button", (/** @type {HTMLButtonElement} */ { value }) => {
    const names = typed();
    field.value = (names.includes(value) ? names.filter((name) => name !== value) : [...names, value]).join("; ");
    field.dispatchEvent(new Event("input", { bubbles: true }));
  });
}

/** @param {[string, string]} output its name, and that name as it is typed */
function buttonFor([textContent, value]) {
  return Object.assign(document.createElement("button"), { type: "button", textContent, value });
}
