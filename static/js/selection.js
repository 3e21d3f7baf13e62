// One selection for the whole page, such as a gate. It lives in the query string.
import { withQuery } from "./dom.js";

const listeners = [];

export function selected(field) {
  return new URLSearchParams(location.search).get(field) ?? "";
}

/** Select `name`, or nothing if it is empty, and tell every part of the page. */
export function select(field, name) {
  history.replaceState(history.state, "", withQuery(location.href, field, name));
  listeners.forEach((listener) => listener(field, name));
}

/** Call `listener(field, name)` at each change. */
export function onSelect(listener) {
  listeners.push(listener);
}
