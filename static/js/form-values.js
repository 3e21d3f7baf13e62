// A form's values, in a shape that can be kept and compared.

/** @typedef {Map<string, string>} Values */

/**
 * The values of the fields inside `part`. Of fields that share a name the last
 * counts, as on the server. FormData is no use here: it reads only whole forms.
 * @param {ParentNode} part
 * @returns {Values}
 */
export function valuesOf(part) {
  const values = new Map();
  /** @type {NodeListOf<HTMLInputElement>} */
  const fields = part.querySelectorAll(":is(input, select, textarea)[name]");
  for (const field of fields) {
    const isChoice = field.type === "checkbox" || field.type === "radio";
    // A kept file may be huge, and changes only when a reply brings another. So does a file's name.
    // `opening` is the link that the form was served for, and no input.
    if (/:(upload|name)$|^opening$/.test(field.name) || (isChoice && !field.checked)) continue;
    values.set(field.name, field.value);
  }
  return values;
}

/**
 * The values that the server wrote into `part`, whatever was typed or restored since.
 * @param {Element} part
 */
export function servedValuesOf(part) {
  const scratch = document.createElement("form");
  scratch.append(...Array.from(part.children, (node) => node.cloneNode(true)));
  scratch.reset();
  return valuesOf(scratch);
}

/**
 * The names of the fields whose values differ.
 * @param {Values} first
 * @param {Values} second
 */
export function differences(first, second) {
  const names = new Set([...first.keys(), ...second.keys()]);
  return [...names].filter((name) => first.get(name) !== second.get(name));
}
