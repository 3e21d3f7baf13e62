// Small tools for pages whose parts are replaced while they are open.

const contentListeners = [];

/** Call `setUp(element)` once for each element that matches, now and whenever one arrives. */
export function whenPresent(selector, setUp) {
  const seen = new WeakSet();
  const look = () => {
    for (const element of document.querySelectorAll(selector)) {
      if (!seen.has(element)) {
        seen.add(element);
        setUp(element);
      }
    }
  };
  contentListeners.push(look);
  look();
}

export function contentChanged() {
  contentListeners.forEach((look) => look());
}

document.addEventListener("htmx:after:swap", contentChanged);

/** Listen for an event on every element that matches, present or to come. */
export function on(type, selector, listener) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) listener(element, event);
  });
}

/** An address with one query field set, or removed if the value is empty. */
export function withQuery(address, name, value) {
  const url = new URL(address, location.href);
  if (value) url.searchParams.set(name, value);
  else url.searchParams.delete(name);
  return url.href;
}

/** Hand the user a file. */
export function saveFile(name, content, type) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

export const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");
