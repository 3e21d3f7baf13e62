// Copying, menus and printing.
import { on, withQuery } from "./dom.js";
import { onSelect } from "./selection.js";

const COPIED_MS = 1500;

on("click", "[data-copy], [data-copy-from]", async (button) => {
  const source = document.getElementById(button.dataset.copyFrom);
  await copy(source ? (source.value ?? source.textContent) : button.dataset.copy);
  button.dataset.label ??= button.textContent;
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = button.dataset.label), COPIED_MS);
});

onSelect((field, name) => {
  const [link, code] = [document.getElementById("share-link"), document.getElementById("share-code")];
  if (link) link.value = withQuery(link.value, field, name);
  if (code) code.src = withQuery(code.src, field, name);
});

on("focusin", ".sheet input", (input) => input.select());
on("click", "#print", () => print());

document.addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(target);
});
on("keydown", ".menu[open]", (menu, { key }) => {
  if (key !== "Escape") return;
  menu.open = false;
  menu.querySelector("summary").focus();
});

// The clipboard API is missing on plain HTTP, which is what a classroom network has.
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    const focused = document.activeElement;
    const area = document.body.appendChild(Object.assign(document.createElement("textarea"), { value: text }));
    area.style.cssText = "position: fixed; top: 0; opacity: 0";
    area.select();
    document.execCommand("copy");
    area.remove();
    focused?.focus();
  }
}
