// A part without laws is no part, so removing one empties its fields. Solving then closes the gap.
import { on } from "../js/dom.js";

on("click", "[data-remove-part]", (button) => {
  const part = button.closest(".part");
  for (const input of part.querySelectorAll("input")) input.value = "";
  part.hidden = true;
  document.querySelector("#request .primary").focus();
});
