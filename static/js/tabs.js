// A tab opens another analysis of the same input, even of input that was typed but not yet submitted.
import { on, withQuery } from "./dom.js";
import { selected } from "./selection.js";

const form = document.getElementById("request");
const edited = new Set();

form?.addEventListener("input", ({ target }) => edited.add(target.name));
form?.addEventListener("htmx:before:request", () => edited.clear());

on("click", "#tabs a:not([aria-current])", (tab, event) => {
  const inherited = tab.dataset.inherits.split(" ").filter(Boolean);
  const unsaved = document.getElementById("tabs").dataset.refresh === "unsaved";
  if (inherited.some((name) => edited.has(name) || (unsaved && form.elements[name]?.value))) {
    event.preventDefault();
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name: "switch" }));
    const { action } = form;
    form.action = tab.pathname;
    form.submit();
    form.action = action;
    form.lastChild.remove();
  } else {
    for (const name of inherited) if (!form.elements[name] && selected(name)) tab.href = withQuery(tab.href, name, selected(name));
  }
});
