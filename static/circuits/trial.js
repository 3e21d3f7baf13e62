// "Try it": one input vector and one injected fault, simulated on the whole circuit whatever part is drawn.
import { searchAccount, trialAccount } from "./account.js";
import { ask } from "./circuit.js";
import { isSite } from "./drawing.js";
import { html, part } from "./elements.js";
import { FIRST_INPUT } from "./netlist.js";

const MAX_TYPED_BITS = 256;
const FILLS = { zeros: () => 0, ones: () => 1, random: () => Math.round(Math.random()) };
export const LEGEND = [
  { swatch: "high", label: "1" },
  { swatch: "low", label: "0" },
  { swatch: "error", label: "Wrong value" },
  { swatch: "masks", label: "Masks the error" },
];

export class Trial {
  vector = [];
  #gate = null;
  #changed;

  /** `changed()` is called when the user has changed the vector or the kind of fault. */
  constructor(changed) {
    this.#changed = changed;
    part("trial").addEventListener(
      "click",
      ({ target }) => target.dataset.fill && this.#set(this.vector.map(FILLS[target.dataset.fill])),
    );
    part("trial-kind").addEventListener("change", changed);
    part("trial-search").addEventListener("click", () => this.#search());
    part("trial-vector").addEventListener("input", ({ target }) => {
      const bits = target.value.replace(/\s/g, "");
      const valid = /^[01]*$/.test(bits) && bits.length === this.vector.length;
      target.setAttribute("aria-invalid", !valid);
      if (valid) this.#set([...bits].map(Number));
    });
    part("state-table").addEventListener("click", ({ target }) => {
      const bits = target.closest("[data-vector]")?.dataset.vector;
      if (bits) this.#set([...bits].map(Number));
    });
  }

  reset(inputs) {
    this.vector = Array(inputs).fill(0);
    Object.assign(part("trial-vector"), {
      hidden: inputs > MAX_TYPED_BITS,
      title: `One bit for each of the ${inputs} inputs, in the netlist's order`,
    });
    part("trial-vector").style.width = `${Math.min(inputs, 24) + 4}ch`;
  }

  toggle(net) {
    this.#set(this.vector.map((bit, input) => bit ^ (input === net - FIRST_INPUT)));
  }

  /** Simulate with `gate` ({ net, name } or null) at fault. Resolves to a function that shows the outcome. */
  async run(drawing, gate) {
    this.#gate = gate;
    const fault = this.#fault();
    const [outcome, table] = await Promise.all([
      ask("trial", this.vector, fault, drawing.nets),
      ask("stateTable", fault),
    ]);
    return () => {
      paint(drawing, outcome.bits, fault);
      this.#showControls(table);
      return { legend: LEGEND, account: trialAccount(gate?.name, fault, outcome) };
    };
  }

  #fault() {
    return this.#gate && { net: this.#gate.net, kind: part("trial-kind").value };
  }

  #set(vector) {
    this.vector = vector;
    this.#changed();
  }

  async #search() {
    const gate = this.#gate;
    const found = await ask("revealingVector", this.#fault());
    if (gate?.net !== this.#gate?.net) return;
    if (found.vector) this.#set(found.vector);
    else part("schematic-account").replaceChildren(...searchAccount(gate.name, found));
  }

  #showControls(table) {
    const [field, bits] = [part("trial-vector"), this.vector.join("")];
    if (field.value.replace(/\s/g, "") !== bits) field.value = bits;
    field.removeAttribute("aria-invalid");
    part("trial-search").disabled = !this.#gate;
    part("state-table").hidden = !table;
    if (table)
      part("state-table")
        .querySelector(".scroll")
        .replaceChildren(stateTable(table, bits, this.#gate));
  }
}

export function paint(drawing, bits, fault) {
  const level = ({ good, bad }) => [bad ? "high" : "low", good !== bad && "error"];
  drawing.mark(
    ({ net, role, inverted = false }) => {
      const [good, bad] = [bits.get(net).good ^ inverted, bits.get(net).bad ^ inverted];
      const [faulty, masks] = [net === fault?.net, bits.get(net).masks].map((is) => is && isSite({ role }));
      const value = !isSite({ role }) ? `${bad}` : good !== bad ? `${good}→${bad}` : masks ? `stays ${bad}` : `${bad}`;
      return {
        classes: [...level({ good, bad }), faulty && "faulty", masks && "masks"],
        value,
        spoken: [`value ${bad}`, good !== bad && "wrong", faulty && "faulty", masks && "masks the error"]
          .filter(Boolean)
          .join(", "),
        pressed: role === "input" ? bad : faulty,
      };
    },
    ({ net, inverted = false }) => level({ good: bits.get(net).good ^ inverted, bad: bits.get(net).bad ^ inverted }),
  );
}

function stateTable({ inputs, nets, outputs, rows }, present, gate) {
  const edge = (at) => (at === 0 || at === nets.length - outputs ? "edge" : "");
  const heading = (name, kind) => html("th", { scope: "col", class: kind }, name);
  const seen = rows.filter((row) => row.seen).length;
  const caption = gate
    ? `With the fault in ${gate.name}, an output is wrong on ${seen} of the ${rows.length} vectors; wrong values are marked.`
    : "";
  const rowElement = ({ vector, cells }) =>
    html(
      "tr",
      { "data-vector": vector.join(""), class: vector.join("") === present ? "selected" : null },
      vector.map((bit) => html("td", {}, String(bit))),
      cells.map(({ bit, wrong }, at) =>
        html("td", { class: edge(at) }, wrong ? html("mark", {}, String(bit)) : String(bit)),
      ),
    );
  return html(
    "table",
    {},
    html("caption", {}, `Inputs, gates and outputs. ${caption} Click a row to try it.`),
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        inputs.map((name) => heading(name)),
        nets.map((name, at) => heading(name, edge(at))),
      ),
    ),
    html("tbody", {}, rows.map(rowElement)),
  );
}
