// The file that is being edited. Its text is the truth: the picture is drawn from it, and undo goes back to older texts.

import { inTurn, part, say, watch } from "./dom.js";
import { linkUp } from "./links.js";
import { adopt, boxAt, carryOver } from "./picture.js";
import { call, exported } from "./server.js";
import { TextPane } from "./text.js";

/**
 * @import {Box} from "./picture.js"
 * @import {Pane} from "./pane.js"
 * @import {Analysis, Problem} from "./server.js"
 */

/** How many milliseconds after the last key the picture follows the text. */
const PAUSE = 150;

export class Source {
  textPane = new TextPane();
  /** @type {(analysis: Analysis) => Promise<void> | void} */
  onChange = () => {};
  /** @type {string[]} */
  #past = [];
  /** @type {string[]} */
  #future = [];
  #saved;
  #version;

  /**
   * @param {Pane} pane
   * @param {Analysis} analysis
   * @param {string} [version]
   */
  constructor(pane, analysis, version) {
    this.pane = pane;
    this.analysis = analysis;
    this.#saved = analysis.text;
    this.#version = version;
    watch(this.#show(analysis));
    const { area } = this.textPane;
    area.readOnly = Boolean(exported);
    area.addEventListener("input", () => {
      const typed = area.value;
      const pause = new Promise((resolve) => setTimeout(resolve, PAUSE));
      watch(pause.then(() => area.value === typed && inTurn(() => this.catchUp())));
    });
    for (const type of ["keyup", "click"]) area.addEventListener(type, () => this.#followCaret());
    addEventListener("beforeunload", (event) => area.value !== this.#saved && event.preventDefault());
  }

  /** Takes in what has been typed. */
  async catchUp() {
    const { area } = this.textPane;
    while (area.value !== this.analysis.text) {
      const analysis = await call("analyse", { text: area.value });
      if (analysis.text !== area.value) continue;
      await this.accept(analysis);
      this.#followCaret();
    }
  }

  /**
   * Moves on to a new text, as one step to undo.
   * @param {Analysis} analysis
   * @param {Box} [edited] The picture that it was printed from, which knows what is folded and chosen.
   */
  async accept(analysis, edited) {
    if (analysis.text !== this.analysis.text) {
      this.#past.push(this.analysis.text);
      this.#future = [];
    }
    await this.#show(analysis, edited);
    await this.onChange(analysis);
  }

  undo = () => this.#travel(this.#past, this.#future);
  redo = () => this.#travel(this.#future, this.#past);

  async save() {
    const { text } = this.analysis;
    const { version, warnings } = await call("save", { text, version: this.#version });
    this.#version = version;
    this.#saved = text;
    this.#showState();
    say(warnings.length > 0 ? `Saved, but ${warnings.join("; ")}.` : "Saved.");
  }

  /** @param {Problem[]} problems */
  showProblems(problems) {
    this.textPane.showProblems(problems);
    this.pane.showProblems(this.analysis.picture ? problems : []);
  }

  /**
   * @param {string[]} from
   * @param {string[]} to
   */
  async #travel(from, to) {
    const text = from.at(-1);
    if (text === undefined) return;
    const analysis = await call("analyse", { text });
    from.pop();
    to.push(this.analysis.text);
    await this.#show(analysis);
    await this.onChange(analysis);
  }

  /**
   * @param {Analysis} analysis
   * @param {Box} [edited]
   */
  async #show(analysis, edited) {
    const { text, picture, problems, viewId } = (this.analysis = analysis);
    this.textPane.show(text, picture, problems);
    this.pane.element.classList.toggle("stale", !picture);
    if (picture?.kind === "program") {
      if (!edited && this.pane.selected) this.pane.selected.chosen = true;
      const chosen = carryOver(edited ?? this.pane.root, adopt(picture));
      linkUp(picture);
      this.pane.show(picture);
      this.pane.select(chosen ?? picture);
    } else if (picture) {
      await this.pane.showVersion(picture, viewId);
    }
    this.showProblems(problems);
    this.#showState();
  }

  #showState() {
    part("unsaved").hidden = this.analysis.text === this.#saved;
    part("undo").toggleAttribute("disabled", !this.#past.length);
    part("redo").toggleAttribute("disabled", !this.#future.length);
  }

  #followCaret() {
    const { area } = this.textPane;
    if (document.activeElement !== area || area.value !== this.analysis.text || !this.analysis.picture) return;
    this.pane.select(boxAt(this.pane.root, [area.selectionStart, area.selectionEnd]));
  }
}
