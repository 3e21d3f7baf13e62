// The drawing is one stop of the Tab key; inside it, the arrow keys go from node to node.

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOMS = { "+": 1.3, "=": 1.3, "-": 1 / 1.3 };
const PAN_STEP = 60;

/** `drawing()` gives the present drawing. `activate(node)` is a click, and `clear()` is Escape. */
export function enableKeys(viewport, drawing, activate, clear) {
  // On the parent, since Chromium makes a tab stop of any SVG element that listens for focus.
  viewport.frame.parentElement.addEventListener("focusin", ({ target }) => {
    const node = drawing()?.nodeOf(target);
    if (!node) return;
    makeTabStop(drawing(), node);
    if (target.matches(":focus-visible")) viewport.reveal(node);
  });
  viewport.frame.addEventListener("keydown", (event) => {
    const { key, shiftKey } = event;
    const [node, direction] = [drawing()?.nodeOf(event.target), DIRECTIONS[key]];
    if (!node || event.ctrlKey || event.metaKey || event.altKey) return;
    if (direction && shiftKey) viewport.pan(-direction[0] * PAN_STEP, -direction[1] * PAN_STEP);
    else if (direction) neighbour(drawing().nodes, node, direction)?.element.focus({ preventScroll: true });
    else if (key in ZOOMS) viewport.zoom(ZOOMS[key]);
    else if (key === "0") viewport.fit();
    else if (key === "Enter" || key === " ") activate(node);
    else if (key === "Escape") clear();
    else return;
    event.preventDefault();
  });
}

export function makeTabStop(drawing, stop) {
  for (const node of drawing.nodes) node.element.setAttribute("tabindex", node === stop ? 0 : -1);
}

function neighbour(nodes, from, [dx, dy]) {
  const ahead = nodes.filter((node) => node.column === from.column + dx && (dx || (node.y - from.y) * dy > 0));
  return ahead.sort((a, b) => Math.abs(a.y - from.y) - Math.abs(b.y - from.y))[0];
}
