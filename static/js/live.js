// The address bar follows the form. One gesture on a live form is one step of history.

const MAX_ADDRESS = 3500;
const LONG_VALUE = 300;
const PAUSE_MS = 1200;

const form = document.getElementById("request");
let last = { field: null, at: 0 };
let newGesture = true;
let stored = form && new FormData(form);

form?.addEventListener("input", ({ target }) => {
  newGesture ||= target !== last.field || performance.now() - last.at > PAUSE_MS;
  last = { field: target, at: performance.now() };
});

form?.addEventListener("htmx:before:request", ({ target, detail: { ctx } }) => {
  if (target !== form) return;
  const live = form.matches(".live");
  ctx.request.headers["Faultlab-History"] = newGesture || !live ? "Push" : "Replace";
  if (live && ctx.request.action.length > MAX_ADDRESS) shorten(ctx.request);
});

form?.addEventListener("htmx:after:request", ({ target, detail: { ctx } }) => {
  if (target !== form) return;
  const { hx, request } = ctx;
  if (hx.pushurl) newGesture = false;
  if (hx.pushurl === location.pathname + location.search) Object.assign(hx, { replaceurl: hx.pushurl, pushurl: null });
  if (request.method === "POST" && (hx.pushurl || hx.replaceurl)) stored = request.body;
});

// Input too long for an address is stored once. After that, `from` stands for the long fields that are unchanged.
function shorten(request) {
  const { pathname, searchParams } = new URL(request.action, location.href);
  const id = document.getElementById("stored-as").dataset.id || new URLSearchParams(location.search).get("from");
  const changes = [...searchParams].filter(([name, value]) => value.length <= LONG_VALUE || value !== stored.get(name));
  const action = `${pathname}?${new URLSearchParams([["from", id], ...changes])}`;
  const fits = id && action.length <= MAX_ADDRESS;
  Object.assign(request, fits ? { action } : { method: "POST", action: pathname, body: searchParams });
}
