// Fetches the outputs that the selected gate corrupts.
import { withQuery } from "../js/dom.js";
import { onSelect } from "../js/selection.js";

onSelect((/** @type {string} */ field, /** @type {string} */ gate) => {
  const [section, hint, place] = ["corrupted", "corrupted-hint", "corrupted-part"].map((id) =>
    document.getElementById(id),
  );
  if (field !== "gate" || !(section && hint && place)) return;
  hint.hidden = Boolean(gate);
  place.replaceChildren();
  if (!gate) return;
  // Each request has a holder of its own, so a late reply for another gate lands outside the page.
  const holder = place.appendChild(document.createElement("p"));
  holder.className = "placeholder";
  holder.textContent = `Following a flip of ${gate}…`;
  holder.setAttribute("aria-busy", "true");
  const { htmx } = /** @type {any} */ (globalThis);
  const address = withQuery(section.dataset.source, "gate", gate);
  htmx.ajax("GET", address, { source: holder, target: holder, swap: "outerHTML" });
});
