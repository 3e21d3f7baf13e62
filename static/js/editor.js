// Line numbers and error marks for a plain textarea. Only the visible numbers are drawn.
import { on, whenPresent } from "./dom.js";

const BULK_CHARACTERS = 1000;

whenPresent(".editor", (editor) => {
  const area = editor.querySelector("textarea");
  const count = () => countLines(editor);
  area.addEventListener("input", count);
  area.addEventListener("scroll", () => drawGutter(editor));
  new ResizeObserver(count).observe(area);
});

// The text may have been restored since it was counted.
addEventListener("pageshow", () => document.querySelectorAll(".editor").forEach(countLines));

whenPresent(".field:has(.editor) .problems", (list) => {
  list.closest(".field").querySelectorAll(".editor").forEach(drawGutter);
});

// The server decodes the file, whichever way it was saved, and sends its text back into the editor.
on("change", "#request:not(.live) [type=file]", (input) => input.files.length && input.form.requestSubmit());

// Chromium inserts text from a keyboard's clipboard line by line, which takes minutes for a large netlist.
on("beforeinput", ".editor textarea", (area, event) => {
  if (event.inputType !== "insertText" || !(event.data?.length > BULK_CHARACTERS)) return;
  event.preventDefault();
  area.setRangeText(event.data, area.selectionStart, area.selectionEnd, "end");
  area.dispatchEvent(new Event("input", { bubbles: true }));
});

on("keydown", "#request textarea", (area, event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) area.form.requestSubmit();
});

export function selectLine(area, line) {
  const lines = area.value.split("\n", line);
  const end = lines.join("\n").length;
  area.closest("details")?.setAttribute("open", "");
  area.focus();
  area.setSelectionRange(end - lines.at(-1).length, end);
  scrollToLine(area, line);
}

function countLines(editor) {
  editor.dataset.lines = editor.querySelector("textarea").value.split("\n").length;
  drawGutter(editor);
}

function drawGutter(editor) {
  if (!editor.isConnected) return;
  const area = editor.querySelector("textarea");
  const gutter = editor.querySelector(".gutter");
  const [row, lines] = [rowHeight(area), +editor.dataset.lines || 1];
  const file = editor.closest("[data-file]")?.dataset.file;
  const problems = [...editor.closest(".field").querySelectorAll(".problems li")];
  const faulty = new Set(problems.filter((item) => !file || item.dataset.file === file).map((item) => +item.dataset.line));
  const first = Math.floor(area.scrollTop / row) + 1;
  const length = Math.max(Math.min(Math.ceil(area.clientHeight / row) + 1, lines - first + 1), 0);
  const numbers = Array.from({ length }, (_, offset) => {
    const line = first + offset;
    return Object.assign(document.createElement("span"), { textContent: line, className: faulty.has(line) ? "faulty" : "" });
  });
  editor.style.setProperty("--gutter", `${Math.max(String(lines).length, 2) + 1.5}ch`);
  gutter.style.translate = `0 ${-(area.scrollTop % row)}px`;
  gutter.replaceChildren(...numbers);
}

export function scrollToLine(area, line) {
  area.scrollTop = (line - 1) * rowHeight(area) - area.clientHeight / 2;
}

function rowHeight(area) {
  return parseFloat(getComputedStyle(area).lineHeight);
}
