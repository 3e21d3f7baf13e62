// A slider and the text field beside it move each other. Only the text is sent; the server reads it exactly.
import { whenPresent } from "./dom.js";

const STEPS = 200;

// Each scale maps a position from 0 to 1 to the text of a value, and a value back to a position.
const scales = {
  linear: (low, high) => ({
    text: (at) => String(+(low + at * (high - low)).toPrecision(6)),
    position: (value) => (value - low) / (high - low),
  }),
  log: (low, high) => ({
    text: (at) => short(+(low * (high / low) ** at).toPrecision(2)),
    position: (value) => Math.log(value / low) / Math.log(high / low),
  }),
  nines: (low, nines) => {
    const miss = scales.log(1 - low, 10 ** -nines);
    return {
      text: (at) => {
        const missed = +miss.text(Math.min(at / 0.99, 1));
        return at === 1 ? "1" : missed < 1e-4 ? `1-${missed.toExponential()}` : String(+(1 - missed).toFixed(6));
      },
      position: (value) => (value >= 1 ? 1 : Math.min(miss.position(1 - value), 1) * 0.99),
    };
  },
};

whenPresent(".slider", (field) => {
  const [text, range] = field.querySelectorAll("input");
  const { low, high, scale: kind, whole } = field.dataset;
  const scale = scales[kind](+low, +high);
  const steps = whole !== undefined && kind === "linear" ? Math.min(high - low, 1000) : STEPS;
  Object.assign(range, { min: 0, max: steps, step: 1 });

  const followText = () => {
    const position = scale.position(roughValue(text.value, whole !== undefined));
    if (!Number.isNaN(position)) range.value = Math.min(Math.max(position, 0), 1) * steps;
    range.setAttribute("aria-valuetext", text.value);
  };
  text.addEventListener("input", followText);
  range.addEventListener("input", () => {
    const value = scale.text(range.value / steps);
    text.value = whole === undefined ? value : short(Math.round(+value));
    range.setAttribute("aria-valuetext", text.value);
  });
  followText();
});

function short(value) {
  return value && (value >= 1e6 || value < 1e-4) ? value.toExponential().replace("+", "") : String(value);
}

// Near enough to place the slider.
function roughValue(typed, whole) {
  const text = typed.replace(/\s/g, "").replaceAll(",", whole ? "" : ".").replace("−", "-");
  const [, left, operator, right] = text.match(/^([\d.]+)([-/^])(.+)$/) ?? [];
  if (operator) {
    const other = roughValue(right, whole);
    return { "-": left - other, "/": left / other, "^": left ** other }[operator];
  }
  return text.endsWith("%") ? text.slice(0, -1) / 100 : Number(text || NaN);
}
