// The schematic panel: what is drawn, what is selected, and the controls that change either.
import { saveFile, whenPresent } from "../js/dom.js";
import { onSelect, select, selected } from "../js/selection.js";
import { gateAccount } from "./account.js";
import { ask } from "./circuit.js";
import { CYCLE_SHADING, clockedView, followCursor } from "./clocked-view.js";
import { Drawing } from "./drawing.js";
import { counted, html, part } from "./elements.js";
import { standalone } from "./export.js";
import { enableKeys, makeTabStop } from "./keyboard.js";
import { layOut } from "./layout.js";
import { legendElements, paintShading } from "./shading.js";
import { Trial } from "./trial.js";
import { Viewport } from "./viewport.js";

const CLOSE_UP_FROM = 30;
const ZOOMS = { in: 1.4, out: 1 / 1.4 };

class Panel {
  #settings;
  /** Resolves once the worker holds the circuit and the values of the present settings. */
  #loading;
  #circuit = {};
  #drawing = null;
  #drawn = "";
  #legend = [];
  #gateName = "";
  /** The net to show: the middle of a neighbourhood, or one to bring into sight. */
  #centre = null;
  #revealed = null;
  #trying = false;
  /** Whether to show a neighbourhood even though the whole circuit could be drawn. */
  #closeUp = false;
  #turn = 0;

  constructor(element) {
    this.element = element;
    this.viewport = new Viewport(part("schematic-drawing"));
    this.trial = new Trial(() => this.refresh());
    this.#listen();
  }

  open(settings) {
    this.#settings = settings;
    this.#loading = this.#load(settings);
    const menu = part("schematic-shading");
    const chosen = menu.value;
    const shadings = settings.site ? [...settings.shadings, CYCLE_SHADING] : settings.shadings;
    menu.replaceChildren(...shadings.map(({ key, title }) => new Option(title, key, false, key === chosen)));
    this.choose(settings.gate ?? selected(this.selects));
  }

  /** The query field that holds the selection. */
  get selects() {
    return this.#settings.site ? "site" : "gate";
  }

  choose(name) {
    name ||= this.#settings.site ?? "";
    if (name && name !== this.#gateName) this.#centre = null;
    this.#gateName = name;
    this.refresh();
  }

  /** Bring the panel up to date. Of several calls under way, only the last shows anything. */
  async refresh() {
    const turn = ++this.#turn;
    const isLatest = () => turn === this.#turn && this.element.isConnected;
    this.element.setAttribute("aria-busy", true);
    try {
      await this.#update(isLatest);
    } catch (error) {
      if (isLatest()) part("schematic-status").textContent = `The circuit cannot be drawn. ${error.message}`;
    }
    if (isLatest()) this.element.setAttribute("aria-busy", false);
  }

  async #load(settings) {
    const circuit = await ask("load", settings.wiring);
    if (circuit.digest !== this.#circuit.digest && this.element.isConnected) {
      [this.#centre, this.#revealed, this.#drawing, this.#drawn] = [null, null, null, ""];
      this.viewport.clear();
      this.trial.reset(circuit.inputs);
    }
    this.#circuit = circuit;
    return ask("shade", settings);
  }

  async #update(isLatest) {
    const largest = await this.#loading;
    const net = this.#gateName ? await ask("gateNamed", this.#gateName) : -1;
    const gate = net < 0 ? null : { net, name: this.#gateName };
    const offersCloseUp = this.#circuit.whole && this.#circuit.gates > CLOSE_UP_FROM;
    const whole = this.#circuit.whole && !(offersCloseUp && this.#closeUp);
    const centre = this.#centre ?? gate?.net ?? (whole ? null : await ask("leadingNet"));
    if (!isLatest()) return;
    this.#centre = centre;
    part("schematic-near").hidden = !offersCloseUp;
    if (!(await this.#draw(whole ? null : centre, isLatest))) return;
    const show = await (this.#settings.site
      ? clockedView(this.#drawing, gate, this.#settings)
      : this.#trying
        ? this.trial.run(this.#drawing, gate)
        : this.#shade(gate, largest));
    if (!isLatest()) return;
    const { legend, account } = show();
    this.#legend = legend;
    part("schematic-legend").replaceChildren(...legendElements(legend));
    part("schematic-account").replaceChildren(...account);
    part("schematic-status").textContent = "";
    part("schematic-shading").parentElement.hidden = this.#trying || !this.#settings.shadings.length;
    const node = this.#drawing.driverOf(centre);
    if (node && node !== this.#revealed) this.viewport.reveal(node);
    this.#revealed = node;
  }

  async #draw(centre, isLatest) {
    const key = `${this.#circuit.digest} ${centre}`;
    if (key === this.#drawn) return true;
    part("schematic-status").textContent = "Drawing the circuit…";
    const scene = await ask("scene", centre);
    const layout = isLatest() && (await layOut(scene, this.viewport.room));
    if (!layout || !isLatest()) return false;
    const hadFocus = this.viewport.frame.contains(document.activeElement);
    [this.#drawing, this.#drawn] = [new Drawing(layout), key];
    this.viewport.show(this.#drawing.element, layout);
    const stop = this.#drawing.driverOf(this.#centre) ?? this.#drawing.nodes[0];
    makeTabStop(this.#drawing, stop);
    if (hadFocus) stop.element.focus({ preventScroll: true });
    const gates = layout.nodes.filter((node) => node.role === "gate").length;
    part("schematic-extent").textContent =
      centre === null ? "" : `Showing ${gates} of ${counted(this.#circuit.gates, "gate")}, around ${stop.name}.`;
    part("schematic-extent").parentElement.hidden = centre === null;
    return true;
  }

  async #shade(gate, largest) {
    const [drawing, settings] = [this.#drawing, this.#settings];
    const shading = settings.shadings.find(({ key }) => key === part("schematic-shading").value);
    const [columns, facts] = await Promise.all([
      ask("valuesOf", drawing.nets),
      gate && ask("describe", gate.net, drawing.nets),
    ]);
    return () => {
      const values = shading && new Map(drawing.nets.map((net, at) => [net, columns[shading.key][at]]));
      const scale = shading && { title: shading.title, top: shading.up_to_one ? 1 : largest[shading.key], values };
      const { forward } = settings;
      const cone = forward
        ? { cone: facts?.drawn.reach, sources: new Set() }
        : { cone: facts?.drawn.history, sources: facts?.drawn.sources };
      paintShading(drawing, scale, gate && { net: gate.net, forward, ...cone });
      const legend = [
        shading && { label: shading.meaning + (settings.exact ? "" : " (estimated)"), top: scale.top },
        gate && { swatch: "traced", label: `${forward ? "Reach" : "History"} of ${gate.name}` },
        gate && !forward && { swatch: "source", label: "Independent source" },
      ];
      const hint = html("p", { class: "screen-only" }, "Select a gate to see its history and its independent sources.");
      return { legend: legend.filter(Boolean), account: gate ? gateAccount(facts, settings) : [hint] };
    };
  }

  #listen() {
    const { frame } = this.viewport;
    const click = (id, listener) => part(id).addEventListener("click", listener);
    frame.addEventListener("click", ({ target }) => this.#activate(this.#drawing?.nodeOf(target)));
    enableKeys(
      this.viewport,
      () => this.#drawing,
      (node) => this.#activate(node),
      () => this.#pick(""),
    );
    part("schematic-shading").addEventListener("change", () => this.refresh());
    part("schematic-find").addEventListener("keydown", ({ key, target }) => key === "Enter" && this.#find(target));
    part("schematic-find").addEventListener("input", ({ target }) => target.setCustomValidity(""));
    click("schematic-near", ({ target }) => {
      this.#closeUp = !this.#closeUp;
      target.setAttribute("aria-pressed", this.#closeUp);
      this.refresh();
    });
    click("schematic-try", () => this.#toggleTrial());
    click(
      "schematic-save",
      () =>
        this.#drawing &&
        saveFile(
          "schematic.svg",
          standalone(this.#drawing, this.#legend, part("schematic-extent").textContent),
          "image/svg+xml",
        ),
    );
    click("schematic-full", () =>
      document.fullscreenElement ? document.exitFullscreen() : this.element.requestFullscreen(),
    );
    part("schematic-full").hidden = !document.fullscreenEnabled;
    this.element.addEventListener("fullscreenchange", () => this.viewport.fit());
    for (const button of this.element.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () =>
        button.dataset.zoom in ZOOMS ? this.viewport.zoom(ZOOMS[button.dataset.zoom]) : this.viewport.fit(),
      );
    }
  }

  #activate(node) {
    if (!node) return;
    if (node.role === "input" && this.#trying) return this.trial.toggle(node.net);
    const driver = this.#drawing.driverOf(node.net);
    if (driver?.role === "input") this.#lookAt(driver.net);
    else if (driver) this.#pick(driver.name === this.#gateName ? "" : driver.name);
  }

  // A result that is about one gate must be computed anew for another; a trial needs no such thing.
  #pick(name) {
    if (this.#settings.gate === null) select(this.selects, name);
    else if (this.#trying) this.choose(name);
    else if (name) this.element.dispatchEvent(new CustomEvent("gatepicked", { bubbles: true, detail: name }));
  }

  #lookAt(net) {
    [this.#centre, this.#revealed] = [net, null];
    this.refresh();
  }

  async #find(field) {
    const text = field.value.trim();
    if (!text || !this.#drawing) return;
    const found = await ask("find", text);
    field.setCustomValidity(found ? "" : "No gate, input or output has this in its name.");
    if (!field.reportValidity()) return;
    if (found.isGate && found.name !== this.#gateName) this.#pick(found.name);
    else this.#lookAt(found.net);
  }

  #toggleTrial() {
    this.#trying = !this.#trying;
    part("schematic-try").setAttribute("aria-pressed", this.#trying);
    part("trial").hidden = !this.#trying;
    part("state-table").hidden = true;
    this.choose(this.#settings.gate ?? this.#gateName);
  }
}

let panel;

// Each result brings its own settings. The panel itself stays, unless a result without one came between.
whenPresent("#schematic-settings", (script) => {
  if (panel?.element !== part("schematic")) panel = new Panel(part("schematic"));
  panel.open(JSON.parse(script.textContent));
});

onSelect((field, name) => field === panel?.selects && panel.element.isConnected && panel.choose(name));
followCursor(() => panel?.element.isConnected && panel.refresh());
