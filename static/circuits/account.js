// The words under the drawing: what is known of the selected gate, or what became of an injected fault.
import { withQuery } from "../js/dom.js";
import { counted, html, listed } from "./elements.js";

const LINKS = { derivation: "Derive its P(1) →", fault: "Study its faults →" };

export function gateAccount(gate, settings) {
  const behind = [
    ["History", `${counted(gate.gatesBehind, "gate")} behind it`],
    [`Influencing inputs (${gate.inputs.count.toLocaleString("en")})`, listed(gate.inputs)],
    ["Nearest independent sources", listed(gate.sources)],
  ];
  const ahead = [
    ["Its error can pass", counted(gate.gatesAhead, "gate")],
    ["Outputs in its reach", listed(gate.outputs)],
  ];
  const links = Object.entries(LINKS).filter(([kind]) => settings[kind]);
  return [
    html(
      "p",
      {},
      html(
        "span",
        {},
        html("b", {}, gate.name),
        ` ${gate.type}, tier ${gate.tier}`,
        gate.formula && `: ${gate.formula}`,
      ),
      links.map(([kind, label]) => html("a", { href: withQuery(settings[kind], "gate", gate.name) }, label)),
    ),
    html(
      "dl",
      {},
      (settings.forward ? ahead : behind).map(([term, text]) =>
        html("div", {}, html("dt", {}, term), html("dd", {}, text)),
      ),
    ),
  ];
}

export function trialAccount(name, fault, { shows, wrong, masking }) {
  if (!fault) return sentence("", "Click an input to change it, and a gate to make it fail.");
  const failing = `${name} is ${fault.kind === "flip" ? "inverted" : `stuck at ${fault.kind}`}`;
  const stopped = masking.count ? ` ${wrong.count ? "On other paths it" : "It"} is masked at ${listed(masking)}.` : "";
  if (wrong.count)
    return sentence(
      "Error",
      `${failing}, and ${wrong.count > 1 ? "outputs" : "output"} ${listed(wrong)} ${wrong.count > 1 ? "are" : "is"} wrong.${stopped}`,
    );
  if (!shows) return sentence("No fault", `${failing}, but on this vector it gives ${fault.kind} anyway.`);
  return sentence("Masked", `${failing}, but the error reaches no output.${stopped}`);
}

export function searchAccount(name, { exhaustive, tried }) {
  if (exhaustive) return sentence("Never seen", `Every input vector was tried, and none shows this fault of ${name}.`);
  return sentence(
    "Not found",
    `None of ${counted(tried, "random vector")} shows this fault of ${name}. A rarer one still may.`,
  );
}

function sentence(verdict, text) {
  return [
    html(
      "p",
      {},
      html(
        "span",
        {},
        verdict && html("b", { class: `badge ${verdict === "Error" ? "wrong" : ""}` }, verdict),
        ` ${text}`,
      ),
    ),
  ];
}
