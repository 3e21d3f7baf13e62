// Gates coloured by one of their values, with the selected gate's cone picked out; and the legend for both.
import { isSite } from "./drawing.js";
import { html } from "./elements.js";

const STEPS = 4;
// From here on, text on the colour must be in that of the paper.
const DEEP = 0.6;

/** Three digits, but never 0 or 1 for a value that is only close. */
export function formatted(value) {
  if (value >= 1000 && value < 1e6) return Math.round(value).toLocaleString("en");
  if (value && (value < 1e-3 || value >= 1e6)) return value.toExponential(1).replace("e+", "e").replace("-", "−");
  const rounded = Number(value.toPrecision(3));
  return rounded === 1 && value < 1 ? ">0.999" : String(rounded);
}

export function scaleColour(share) {
  const step = Math.min(Math.floor(share * STEPS), STEPS - 1);
  const onward = Math.min(share * STEPS - step, 1) * 100;
  return `color-mix(in srgb, var(--scale-${step}), var(--scale-${step + 1}) ${onward.toFixed(1)}%)`;
}

/**
 * `scale` is { title, top, values (by net) } or null. `focus` is null, or the selected `net` with the drawn nets
 * of its `cone` and its `sources`; the cone lies behind it unless `forward`. Without a cone, nothing fades.
 */
export function paintShading(drawing, scale, focus) {
  const inCone = (node) =>
    focus.cone.has(node.net) && (node.role !== "output" || focus.forward || node.net === focus.net);
  drawing.mark(
    (node) => {
      const value = isSite(node) ? (scale?.values.get(node.net) ?? null) : null;
      const [selected, source] = [focus?.net === node.net, focus?.sources.has(node.net)].map(
        (is) => is && node.role !== "output",
      );
      const shown = value === null ? "" : formatted(value);
      const share = value / (scale?.top || 1);
      return {
        classes: [
          share > DEEP && "deep",
          selected && "selected",
          source && "source",
          focus?.cone && !inCone(node) && "faded",
        ],
        fill: shown && scaleColour(share),
        value: shown,
        spoken: [shown && `${scale.title} ${shown}`, source && "independent source"].filter(Boolean).join(", "),
        pressed: selected,
      };
    },
    (wire) => (focus?.cone ? [focus.cone.has(wire.net) && wire.leadsTo.some(inCone) ? "traced" : "faded"] : []),
  );
}

/** A legend is a list of entries: { label, swatch } or { label, top } for the colour scale. */
export function legendElements(entries) {
  return entries.map(({ label, swatch, top }) => {
    if (swatch) return html("span", {}, html("i", { class: `swatch ${swatch}` }), label);
    return html("span", { class: "scale" }, html("span", {}, "0", html("i", { class: "ramp" }), formatted(top)), label);
  });
}
