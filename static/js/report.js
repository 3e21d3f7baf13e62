// Readies a result for paper, and puts it back afterwards.

/** @type {Element[]} */
let unfolded = [];

addEventListener("beforeprint", () => {
  // print.css unfolds these too, but only in browsers that know ::details-content.
  unfolded = [...document.querySelectorAll("details:is(.reading, #method):not([open])")];
  for (const fold of unfolded) fold.setAttribute("open", "");

  // The page may have been open for days, and the server's day need not be the reader's.
  const date = document.getElementById("report-date");
  if (date) date.textContent = isoDate(new Date());

  // The schematic is placed in the screen's pixels. With a viewBox, what is in view is scaled to the paper.
  const drawing = document.getElementById("schematic-drawing");
  if (drawing?.clientWidth) drawing.setAttribute("viewBox", `0 0 ${drawing.clientWidth} ${drawing.clientHeight}`);

  const [link, shared] = [document.getElementById("report-link"), document.getElementById("share-link")];
  if (link instanceof HTMLAnchorElement && shared instanceof HTMLInputElement) {
    link.href = shared.value;
    link.textContent = shared.value;
  }
});

addEventListener("afterprint", () => {
  for (const fold of unfolded) fold.removeAttribute("open");
  document.getElementById("schematic-drawing")?.removeAttribute("viewBox");
});

/** @param {Date} day */
function isoDate(day) {
  const parts = [day.getFullYear(), day.getMonth() + 1, day.getDate()];
  return parts.map((part) => String(part).padStart(2, "0")).join("-");
}
