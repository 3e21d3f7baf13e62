// Tabs and the projector switch take the input along, even if it was typed but not yet submitted.
import { changedFields } from "./answered.js";
import { on, withQuery } from "./dom.js";
import { selected } from "./selection.js";

const form = document.getElementById("request");

on("click", "#tabs a:not([aria-current])", (tab, event) => {
  const inherited = tab.dataset.inherits.split(" ").filter(Boolean);
  const edited = new Set(changedFields().map((name) => name.split(":")[0]));
  const unsaved = document.getElementById("tabs").dataset.refresh === "unsaved";
  if (inherited.some((name) => edited.has(name) || (unsaved && (form.elements[name]?.value || form.querySelector(`#editor-${name}.files`))))) {
    event.preventDefault();
    post(tab.pathname, { switch: "" });
  } else {
    for (const name of inherited) if (!form.elements[name] && selected(name)) tab.href = withQuery(tab.href, name, selected(name));
  }
});

on("click", "#projector", (link, event) => {
  const present = document.documentElement.matches(".present") ? "" : "1";
  link.href = withQuery(location.href, "present", present);
  if (!changedFields().length && !form.querySelector(".problems li")) return;
  event.preventDefault();
  post(form.action, { present });
});

// An ordinary submit, which leaves the form as it was in case the user comes Back.
function post(address, fields) {
  const { action } = form;
  const set = ({ formData }) => Object.entries(fields).forEach(([name, value]) => formData.set(name, value));
  form.addEventListener("formdata", set, { once: true });
  form.action = address;
  form.submit();
  form.action = action;
}
