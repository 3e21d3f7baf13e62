// Keeps the mean under a field for a distribution up to date as the user types.
import { on, whenPresent } from "./dom.js";

const PAUSE_MS = 200;

on("input", "[data-law]", (/** @type {HTMLInputElement} */ input) => update(input));

// A reply, or the browser's Back, can leave the mean of other text than the field holds.
whenPresent(".law-mean", (/** @type {HTMLElement} */ mean) => {
  const input = mean.parentElement?.querySelector("input");
  if (input && mean.dataset.refresh !== keyOf(input.value)) update(input);
});

/** @param {string} law */
function keyOf(law) {
  return `of ${law}`;
}

/** @param {HTMLInputElement} input */
async function update(input) {
  const law = input.value;
  show(input, "", "of nothing yet");
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  if (input.value !== law) return;
  const body = new URLSearchParams({ law });
  // If the server cannot be reached, sending the form will say so.
  const reply = await fetch(input.dataset.law ?? "", { method: "POST", body }).catch(() => null);
  const words = reply?.ok && (await reply.text());
  if (words && input.value === law) show(input, words, keyOf(law));
}

/**
 * @param {HTMLInputElement} input
 * @param {string} words
 * @param {string} key what tells a reply whether it has anything newer
 */
function show(input, words, key) {
  const mean = input.parentElement?.querySelector(".law-mean");
  mean?.replaceChildren(words);
  mean?.setAttribute("data-refresh", key);
}
