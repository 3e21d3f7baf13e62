// Taking in a new result without disturbing what is being typed.
//
// htmx replaces #result. Outside it, an element with `data-refresh` is replaced only when the server's
// copy has a different, non-empty key: that is how errors, tabs and uploaded files reach the form.
// One that was typed in while the request was under way stays.
import { askedBy, holdsNewInput, noteAnswer } from "./answered.js";
import { contentChanged, reducedMotion, whenPresent } from "./dom.js";

const byId = (id) => document.getElementById(id);
let folds = new Map();
let focused = "";

document.addEventListener("htmx:after:request", (event) => {
  const { ctx } = event.detail;
  // A poll of a job whose result has been replaced meanwhile.
  if (!ctx.sourceElement.isConnected) return event.preventDefault();
  say("");
  if (ctx.hx.retarget === "#result") takeUpdate(event, parse(ctx.text));
  else if (ctx.response.status >= 400) {
    event.preventDefault();
    const page = parse(ctx.text);
    say((page.querySelector("#error-message, .notice") ?? {}).textContent ?? `The server answered ${ctx.response.status}. Try again.`);
  }
});

document.addEventListener("htmx:error", () => say("The server cannot be reached. Your input is still here; try again."));

document.addEventListener("htmx:before:swap", () => {
  folds = new Map([...document.querySelectorAll("#result details[id]")].map((fold) => [fold.id, fold.open]));
  focused = document.activeElement?.id ?? "";
});

document.addEventListener("htmx:after:swap", () => {
  for (const [id, open] of folds) if (byId(id)) byId(id).open = open;
  if (focused && document.activeElement === document.body) byId(focused)?.focus({ preventScroll: true });
});

whenPresent("#sentence", (sentence) => {
  if (byId("announcer") && !sentence.closest(".stale")) byId("announcer").textContent = sentence.textContent;
});

whenPresent(".problems", (list) => {
  const faulty = list.children.length > 0;
  byId(list.id.replace("problems-", "field-"))?.setAttribute("aria-invalid", faulty);
  if (faulty) list.closest("details")?.setAttribute("open", "");
});

function takeUpdate(event, page) {
  const source = event.detail.ctx.sourceElement;
  const form = byId("request");
  const problems = page.getElementById("problems");
  const asked = askedBy(event.detail.ctx);
  const refreshed = refreshKeyed(page, asked);
  if (source === form) for (const input of form.querySelectorAll("[type=file]")) input.value = "";
  // Half-typed input is not a reason to lose the charts.
  if (problems && form?.matches(".live") && byId("sentence")) {
    event.preventDefault();
    byId("result").querySelector("#problems")?.remove();
    byId("result").querySelector("#progress")?.remove();
    if (!form.querySelector(".problems li")) byId("result").prepend(problems);
  } else {
    noteAnswer(asked, page, refreshed);
    if (source === form && !form.matches(".live") && !problems) requestAnimationFrame(showResult);
  }
  contentChanged();
}

function refreshKeyed(page, asked) {
  const refreshed = [];
  for (const { id } of document.querySelectorAll("[data-refresh]")) {
    const [old, fresh] = [byId(id), page.getElementById(id)];
    if (!old || !fresh?.dataset.refresh || fresh.dataset.refresh === old.dataset.refresh) continue;
    if (holdsNewInput(old, asked)) continue;
    if (old.matches("details")) fresh.open = old.open;
    old.replaceWith(fresh.cloneNode(true));
    refreshed.push(fresh);
  }
  return refreshed;
}

// On a phone the result lies below the form.
function showResult() {
  const behavior = reducedMotion.matches ? "auto" : "smooth";
  if (byId("result").getBoundingClientRect().top > innerHeight / 2) byId("result").scrollIntoView({ behavior });
}

function parse(html) {
  return new DOMParser().parseFromString(html, "text/html");
}

function say(message) {
  if (byId("connection")) byId("connection").textContent = message;
}
