// After Back, Forward or a reload, a browser may fill the form with another address's input.
// Input that has a link of its own gives way to this address's. Anything else stays.
import { changedFields } from "./answered.js";
import { valuesOf } from "./form-values.js";

const form = document.querySelector("form#request");

if (form instanceof HTMLFormElement) {
  addEventListener("pagehide", () => {
    const hasLink =
      !changedFields().length && document.querySelector("#sentence, #progress") && !document.getElementById("problems");
    withStorage((storage) => {
      if (hasLink) storage.setItem(keyOf(form), "");
      else storage.removeItem(keyOf(form));
    });
  });

  addEventListener("pageshow", ({ persisted }) => {
    if (persisted || !changedFields().length) return;
    withStorage((storage) => {
      if (storage.getItem(keyOf(form)) !== null) form.reset();
    });
  });
}

/**
 * A hash (FNV-1a) of the form's values, which may be too long to store themselves.
 * @param {HTMLFormElement} form
 */
function keyOf(form) {
  const text = JSON.stringify([form.action, ...valuesOf(form)]);
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return `linked-input ${text.length} ${hash}`;
}

/** @param {(storage: Storage) => void} use */
function withStorage(use) {
  try {
    use(sessionStorage);
  } catch {
    // Storage may be blocked or full. Restored input then stays, beside a result marked stale.
  }
}
