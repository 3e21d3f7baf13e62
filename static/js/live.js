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

form?.addEventListener("htmx:config:request", ({ target, detail: { ctx } }) => {
  if (target === form && form.matches(".live")) fitIntoAddress(ctx.request);
});

form?.addEventListener("htmx:before:request", ({ target, detail: { ctx } }) => {
  if (target === form) ctx.request.headers["Faultlab-History"] = newGesture || !form.matches(".live") ? "Push" : "Replace";
});

form?.addEventListener("htmx:after:request", ({ target, detail: { ctx } }) => {
  if (target !== form) return;
  if (ctx.hx.pushurl) newGesture = false;
  if (ctx.hx.pushurl === location.pathname + location.search) Object.assign(ctx.hx, { replaceurl: ctx.hx.pushurl, pushurl: null });
  if (ctx.request.method === "POST" && (ctx.hx.pushurl || ctx.hx.replaceurl)) stored = ctx.request.body;
});

// Input too long for an address is stored once. After that, `from` stands for the long fields that are unchanged.
function fitIntoAddress(request) {
  const { body } = request;
  const hasFile = [...body.values()].some((value) => value instanceof File && value.name);
  for (const [name, value] of [...body]) if (value instanceof File && !value.name) body.delete(name);
  if (!hasFile && fits(body)) return;
  const id = document.getElementById("stored-as").dataset.id || new URLSearchParams(location.search).get("from");
  const changes = [...body].filter(([name, value]) => value.length <= LONG_VALUE || value !== stored.get(name));
  if (hasFile || !id || !fits(changes)) {
    request.method = "POST";
    return;
  }
  for (const name of new Set(body.keys())) body.delete(name);
  for (const [name, value] of [["from", id], ...changes]) body.append(name, value);
}

function fits(values) {
  return new URLSearchParams(values).toString().length <= MAX_ADDRESS;
}
