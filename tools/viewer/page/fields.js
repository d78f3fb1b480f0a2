// Editing a name, a text or a keyword where it stands.

import { boxOf, elementOf, fieldOf, fieldText } from "./boxes.js";
import { inTurn, make } from "./dom.js";

/**
 * @import {Box} from "./picture.js"
 * @import {Field} from "./forms.js"
 * @import {Pane} from "./pane.js"
 */

/**
 * The fields in the drawing of `box`, without those of the boxes inside.
 * @param {Box} box
 */
export function fieldsOf(box) {
  return [...(elementOf(box)?.querySelectorAll(".field") ?? [])].filter((element) => boxOf(element) === box);
}

/**
 * Lets the user type over a field. Enter or leaving it keeps the change, Tab goes on to the next, and Escape drops it.
 * @param {Pane} pane
 * @param {Element | undefined} element
 */
export function editField(pane, element) {
  const [edited, owner, editor] = [element && fieldOf(element), boxOf(element), pane.editor];
  if (!element || !edited || !owner) return;
  if (!editor || edited.box.clipped) throw new Error("this cannot be edited here");
  const { box, field } = edited;
  const [before, index] = [fieldText(box, field), fieldsOf(owner).indexOf(element)];
  const input = field.choices ? chooser(field.choices, field.hint) : make("textarea", "typing");
  let isDone = false;

  /** @param {"keep" | "next" | "drop" | "leave"} how */
  const finish = (how) => {
    if (isDone) return;
    isDone = true;
    input.replaceWith(element);
    if (how !== "leave") pane.element.focus({ preventScroll: true });
    const typed = input.value;
    inTurn(async () => {
      if (how !== "drop" && typed !== asTyped) await editor.change(box, patch(box, field, typed), owner);
      if (how === "next" && pane.selected) editField(pane, fieldsOf(pane.selected)[index + 1]);
    });
  };
  input.value = before;
  // A text area drops carriage returns, which alone is no change.
  const asTyped = input.value;
  input.ariaLabel = field.word;
  input.spellcheck = false;
  input.addEventListener("blur", () => finish("leave"));
  if (field.choices) input.addEventListener("change", () => finish("keep"));
  /** @type {HTMLElement} */ (input).addEventListener("keydown", (event) => {
    // Saving and running take in what has been typed.
    if ((event.ctrlKey || event.metaKey) && ["s", "Enter"].includes(event.key)) return finish("keep");
    event.stopPropagation();
    if (event.isComposing || event.shiftKey || !["Enter", "Tab", "Escape"].includes(event.key)) return;
    event.preventDefault();
    finish(event.key === "Enter" ? "keep" : event.key === "Tab" ? "next" : "drop");
  });
  element.replaceWith(input);
  input.focus();
  if (input instanceof HTMLTextAreaElement) input.select();
}

/**
 * @param {string[]} choices
 * @param {string} [hint]
 */
function chooser(choices, hint) {
  return make("select", "typing", ...choices.map((choice) => new Option(choice || `(${hint})`, choice)));
}

/**
 * @param {Box} box
 * @param {Field} field
 * @param {string} typed
 * @returns {Partial<Box>}
 */
function patch(box, { word }, typed) {
  if (word === "identifier" && !typed) return { identifier: null };
  if (word === "name" || word === "identifier") return { [word]: { typed, prefix: box[word]?.prefix } };
  return { [word]: typed };
}
