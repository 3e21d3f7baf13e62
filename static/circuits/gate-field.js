// On a page about one gate, picking a gate anywhere fills in the form's field and asks again.
import { on, whenPresent, withQuery } from "../js/dom.js";

const form = document.getElementById("request");

document.addEventListener("gatepicked", ({ detail }) => pick(detail));

// Before tables.js sees the click: a stored result's address must not name another gate.
document.addEventListener(
  "click",
  (event) => {
    const row = event.target.closest?.(".table[data-selects=gate] tr[data-name]");
    if (!row) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    pick(row.dataset.name);
  },
  { capture: true },
);

whenPresent(".table[data-selects=gate] tbody", (body) => {
  const { gate } = JSON.parse(document.getElementById("schematic-settings").textContent);
  for (const row of body.rows) row.classList.toggle("selected", row.dataset.name === gate);
});

on("click", "#tabs a:not([aria-current])", (tab) => {
  if (tab.dataset.inherits.split(" ").includes("gate"))
    tab.href = withQuery(tab.href, "gate", form.elements.gate.value.trim());
});

function pick(name) {
  if (!form) return;
  form.elements.gate.value = name;
  form.requestSubmit();
}
