// The row of triggers: step or play pulses, and see faults happen.
import { whenPresent } from "../js/dom.js";
import { Run } from "./run.js";

const PULSE_MS = 600;
const FAULT_MS = 1800;

// A slider replaces the panel; a run that was playing starts again with the new counter.
let playing = false;
let timer;

whenPresent("#triggers", (panel) => {
  const run = new Run(JSON.parse(panel.dataset.counter));
  const actions = {
    step: () => play(false, run.pulse()),
    play: () => play(!playing, playing ? null : run.pulse()),
    reset: () => {
      run.reset();
      play(false, []);
    },
  };

  function play(wanted, events) {
    playing = wanted;
    clearTimeout(timer);
    showControls(panel, run);
    if (events) showPulse(panel, run, events);
    if (!playing) return;
    const pause = ["missed", "lost"].includes(events.at(-1)) ? FAULT_MS : PULSE_MS;
    timer = setTimeout(() => panel.isConnected && play(true, run.pulse()), pause);
  }

  panel.addEventListener("click", ({ target: { dataset } }) => {
    actions[dataset.do]?.();
    if (dataset.force && !run.forced.delete(dataset.force)) run.forced.add(dataset.force);
    showControls(panel, run);
  });
  play(playing, []);
});

function showControls(panel, run) {
  panel.querySelector("#run-play").setAttribute("aria-pressed", playing);
  for (const button of panel.querySelectorAll("[data-force]")) {
    button.setAttribute("aria-pressed", run.forced.has(button.dataset.force));
  }
  // A screen reader cannot keep up with a playing run.
  panel.querySelector("#run-story").setAttribute("aria-live", playing ? "off" : "polite");
}

function showPulse(panel, run, events) {
  const fromFirst = (selector) => [...panel.querySelectorAll(selector)].reverse();
  const wires = fromFirst(".wire");
  fromFirst(".trigger").forEach((trigger, stage) => {
    const event = events[stage] ?? "";
    trigger.textContent = run.bits[stage];
    trigger.dataset.bit = run.bits[stage];
    trigger.dataset.event = event === "lost" ? "" : event;
    wires[stage].textContent = event === "lost" ? "✕" : "←";
    wires[stage].dataset.event = event && event !== "lost" ? "sent" : event;
    for (const part of [trigger, wires[stage]]) part.style.setProperty("--stage", stage);
  });
  // The same event twice running would not start its CSS animation again.
  for (const animation of panel.querySelector(".row").getAnimations({ subtree: true })) animation.currentTime = 0;
  panel.querySelector("#run-story").textContent = story(run, events);
}

function story(run, events) {
  if (!run.pulses) return "All triggers are at 0. Press Step to send a pulse.";
  const weight = 2 ** (events.length - 1);
  const what = {
    toggled: `${events.length} ${events.length === 1 ? "trigger" : "triggers"} toggled`,
    missed: `the trigger of weight ${weight} missed its toggle`,
    lost: `the carry to the trigger of weight ${weight} was lost`,
  }[events.at(-1)];
  const verdict = run.reading === run.trueCount ? "which is right" : `but the true count is ${run.trueCount}`;
  return `Pulse ${run.pulses}: ${what}. The counter shows ${run.reading}, ${verdict}.`;
}
