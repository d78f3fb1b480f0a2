// Edits of a document's picture. The server does each to the text, and keeps every other byte.

import { positionOf } from "./picture.js";
import { call } from "./server.js";

/**
 * @import {Box} from "./picture.js"
 * @import {Editor} from "./editor.js"
 * @import {Source} from "./source.js"
 */

/** @implements {Editor} */
export class DocumentEditor {
  /** @param {Source} source */
  constructor(source) {
    this.source = source;
  }

  /** @type {Editor["paste"]} */
  async paste(box, where, { box: piece }) {
    const target = stored(box);
    const isBeside = where === "before" || where === "after";
    const parent = positionOf(target)?.parent;
    if (parent && (target.kind === "attribute" || (isBeside && piece.kind === "attribute"))) {
      return this.paste(parent, "start", { box: piece, isInner: false });
    }
    const content = (target.id ?? 0) + 1 + (target.attributes?.length ?? 0);
    const landing = { before: target.id, after: target.end, start: content, end: target.end }[where];
    return this.#edit(target, where, piece, piece.kind === "attribute" ? content : landing);
  }

  /** @type {Editor["remove"]} */
  remove(box) {
    return box.id === undefined ? this.change(box, { text: "" }) : this.#edit(box, "delete", undefined, box.id);
  }

  /** @type {Editor["change"]} */
  async change(box, { name, text }) {
    if (name && box.kind !== "reference") return this.#edit(box, "rename", { kind: box.kind, name }, box.id);
    if (text === undefined) throw new Error("identifiers and references are changed in the text");
    return this.#edit(stored(box), "replace", { kind: "text", text }, stored(box).id);
  }

  /**
   * @param {Box} box
   * @param {string} action
   * @param {Box | undefined} piece
   * @param {number} [landing] The `id` to select afterwards.
   */
  async #edit({ id }, action, piece, landing) {
    const { pane, analysis } = this.source;
    if (!analysis.picture) throw new Error("the text has an error; mend that first, or undo");
    if (id === undefined) throw new Error("select a box first");
    await this.source.accept(await call("change", { text: analysis.text, id, action, piece }));
    if (landing !== undefined) pane.select((await pane.find(landing)) ?? (await pane.find(landing - 1)));
  }
}

/**
 * The box that stands for a node of the document: an attribute's value is none of its own.
 * @param {Box} box
 */
const stored = (box) => (box.id === undefined ? (positionOf(box)?.parent ?? box) : box);
