// Marks a result that does not belong to the input beside it, and disables its actions.
import { changedFields, isAwaitingReply } from "./answered.js";

// Scripts and the browser's form restoration change fields without any event.
const CHECK_EVERY_MS = 200;
// A reply that comes sooner than this causes no flicker.
const GRACE_MS = 500;

// What would take the result elsewhere. Reading it and cancelling its job stay possible.
const ACTIONS = `#result :is(
	a[href]:not([href^="#"]), form :is(button, input), .toolbar :is(button, summary),
	[data-copy], [data-copy-from], [data-save], #schematic-save
):not(#cancel, #cancel *)`;

const form = document.getElementById("request");
const notice = document.getElementById("stale-notice");

let stale = false;
/** @type {Element[]} */
let disabled = [];
/** @type {number | null} */
let behindSince = null;

if (form && notice) watch(form, notice);

/**
 * @param {HTMLElement} form
 * @param {HTMLElement} notice
 */
function watch(form, notice) {
  notice.remove();
  notice.hidden = false;

  const check = () => {
    const behind = isBehind();
    behindSince = behind ? (behindSince ?? performance.now()) : null;
    const waited = performance.now() - (behindSince ?? 0);
    const replyIsDue = () => form.matches(".live") || isAwaitingReply();
    stale = behind && (stale || waited > GRACE_MS || !replyIsDue());
    mark(notice);
  };

  /** @param {Event} event */
  const refuseAction = (event) => {
    const isAction = event.target instanceof Element && event.target.closest(ACTIONS);
    if (!isAction || !isBehind()) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    stale = true;
    mark(notice);
  };

  for (const type of ["input", "pageshow"]) addEventListener(type, check);
  for (const type of ["click", "auxclick", "beforeinput"]) addEventListener(type, refuseAction, { capture: true });
  setInterval(() => document.hidden || check(), CHECK_EVERY_MS);

  // An observer sees a new result before it is painted.
  const arrivals = new MutationObserver(() => {
    behindSince = null;
    check();
  });
  arrivals.observe(form.closest(".bench") ?? form, { childList: true });

  // The button is about to go, and would take the keyboard's place with it.
  notice.querySelector("button")?.addEventListener("click", () => {
    document.getElementById("result")?.focus({ preventScroll: true });
  });
  check();
}

function isBehind() {
  const isEmpty = document.getElementById("result")?.dataset.state === "empty";
  return !isEmpty && changedFields().length > 0;
}

/** @param {HTMLElement} notice */
function mark(notice) {
  const result = document.getElementById("result");
  if (!result) return;
  // Every time, since some parts of a result arrive late and others outlive it.
  if (stale) disableActions();
  else enableActions();
  if (stale === result.classList.contains("stale")) return;

  result.classList.toggle("stale", stale);
  if (stale) result.prepend(notice);
  else notice.remove();
  announce(stale ? notice.querySelector("p") : result.querySelector("#sentence"));
}

function enableActions() {
  for (const action of disabled) action.removeAttribute("aria-disabled");
  disabled = [];
}

function disableActions() {
  disabled = [...document.querySelectorAll(ACTIONS)];
  for (const action of disabled) action.setAttribute("aria-disabled", "true");
  for (const menu of document.querySelectorAll("#result .menu[open]")) menu.removeAttribute("open");
}

/** @param {Element | null} words */
function announce(words) {
  const announcer = document.getElementById("announcer");
  if (announcer) announcer.textContent = words?.textContent ?? "";
}
