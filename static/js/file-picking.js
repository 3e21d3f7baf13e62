// Dropping files on an editor, adding one that a message asks for, and removing one from a list.
import { on, whenPresent } from "./dom.js";

whenPresent("[data-editor]:has([type=file])", (/** @type {HTMLElement} */ field) => {
  field.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    field.classList.add("dropping");
  });
  field.addEventListener("dragleave", () => field.classList.remove("dropping"));
  field.addEventListener("drop", (event) => {
    field.classList.remove("dropping");
    const picker = pickerForDrop(field);
    if (!event.dataTransfer?.files.length || !picker) return;
    event.preventDefault();
    const taken = new DataTransfer();
    for (const file of [...event.dataTransfer.files].slice(0, picker.multiple ? undefined : 1)) taken.items.add(file);
    picker.files = taken.files;
    for (const type of ["input", "change"]) picker.dispatchEvent(new Event(type, { bubbles: true }));
  });
});

on("click", "[data-add-to]", (/** @type {HTMLElement} */ { dataset }) => {
  document.getElementById(`add-${dataset.addTo}`)?.click();
});

on("click", ".files button.remove", (/** @type {HTMLButtonElement} */ button) => {
  const { form } = button;
  const row = button.closest("li");
  const neighbour = (row?.nextElementSibling ?? row?.previousElementSibling)?.querySelector("details");
  if (row?.querySelector("details[open]")) neighbour?.setAttribute("open", "");
  row?.remove();
  neighbour?.querySelector("summary")?.focus();
  form?.requestSubmit();
});

/**
 * A drop replaces a single text, but adds to a list of files, or to a text that lacks a file.
 * @param {HTMLElement} field
 * @returns {HTMLInputElement | null}
 */
function pickerForDrop(field) {
  const adds = field.querySelector(".files") || document.querySelector(`[data-add-to="${field.dataset.editor}"]`);
  return field.querySelector(adds ? "[name$=':add']" : "[name$=':file']");
}
