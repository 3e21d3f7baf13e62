// Arrow keys and a presenter's clicker move through a lesson: first the result, then the next step.
import { on, reducedMotion } from "./dom.js";

const USES_ARROWS = "input, textarea, select, svg, [role=application], .scroll";
const reveal = document.getElementById("reveal");

if (reveal) {
  on("keydown", "body", (_, event) => {
    if (event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (event.target.closest(USES_ARROWS)) return;
    const presenting = document.documentElement.matches(".present");
    const forward = event.key === "ArrowRight" || (presenting && event.key === "PageDown");
    const back = event.key === "ArrowLeft" || (presenting && event.key === "PageUp");
    if (!forward && !back) return;
    event.preventDefault();
    if (back || reveal.open) return document.querySelector(`.lesson [rel=${forward ? "next" : "prev"}]`)?.click();
    reveal.open = true;
    // In large type the question alone fills the screen.
    if (presenting) reveal.scrollIntoView({ behavior: reducedMotion.matches ? "auto" : "smooth" });
  });
  // A radio button would keep the arrow keys after a click.
  on("click", ".prediction label", (label, event) => event.detail && setTimeout(() => label.control.blur()));
  on("input", "#request", () => (reveal.open = true));
}
