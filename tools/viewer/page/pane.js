// A scrolling picture: selection, folding, moving about, and fetching children as they are unfolded.

import { boxOf, draw, elementOf, showFold } from "./boxes.js";
import { around, clearClass, inTurn, make } from "./dom.js";
import { lightRelated } from "./links.js";
import { adopt, boxAt, fetchedChildren, lineage, partsOf, positionOf } from "./picture.js";
import { fill } from "./server.js";

/**
 * @import {Box} from "./picture.js"
 * @import {Editor} from "./editor.js"
 * @import {Problem} from "./server.js"
 */

export class Pane {
  /** @type {Box} */
  root = { kind: "top" };
  /** @type {Box | undefined} */
  selected;
  /** @type {number | undefined} The server's number for its terms, unless it shows a program. */
  viewId;
  /** @type {Editor | undefined} */
  editor;
  /** @type {(box: Box) => void} Hears what the user has selected. */
  onSelect = () => {};

  /** @param {string} label */
  constructor(label) {
    this.element = make("div", "picture");
    Object.assign(this.element, { tabIndex: 0, role: "tree", ariaLabel: label });
    this.element.addEventListener("click", (event) => this.#click(event));
    this.element.addEventListener("pointerover", (event) => lightRelated(this.element, event));
    this.element.addEventListener("pointerleave", () => clearClass(this.element, "related"));
  }

  /**
   * @param {Box} root
   * @param {number} [viewId]
   */
  show(root, viewId) {
    [this.root, this.viewId, this.selected] = [adopt(root), viewId, undefined];
    this.element.replaceChildren(draw(root));
  }

  /**
   * Shows a new version of the document, folded and scrolled as the last one was.
   * @param {Box} root
   * @param {number} [viewId]
   */
  async showVersion(root, viewId) {
    const [older, { scrollTop }] = [this.root, this.element];
    this.show(root, viewId);
    await this.#foldLike(older, root);
    this.element.scrollTop = scrollTop;
    this.onSelect(root);
  }

  /** @param {Problem[]} problems Each is shown at the box that it is about. */
  showProblems(problems) {
    for (const old of this.element.querySelectorAll(".problem")) old.remove();
    for (const name of ["faulty", "doubtful"]) clearClass(this.element, name);
    for (const { at, message, notes, isWarning } of problems) {
      const box = at && boxAt(this.root, at);
      const element = box && elementOf(box);
      if (!element) continue;
      element.classList.add(isWarning ? "doubtful" : "faulty");
      const note = make("div", isWarning ? "problem warning" : "problem", message);
      note.title = notes.join("\n");
      element.closest(".top > *, .slot > *, .body > table")?.after(note);
    }
  }

  /**
   * Selects `box`, unfolds what hides it and scrolls to it.
   * @param {Box | undefined} box
   */
  mark(box) {
    clearClass(this.element, "selected");
    this.selected = box;
    const element = box && elementOf(box);
    if (!element || box === this.root) return this.element.removeAttribute("aria-activedescendant");
    element.classList.add("selected");
    this.element.setAttribute("aria-activedescendant", element.id);
    this.expose(box)?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  /** @param {Box | undefined} box */
  select(box) {
    if (!box) return;
    this.mark(box);
    this.onSelect(box);
  }

  /**
   * Unfolds what hides `box`, and gives the part of its drawing to scroll to.
   * @param {Box} box
   */
  expose(box) {
    for (const outer of lineage(box).slice(1)) {
      const isInTab = elementOf(outer)
        ?.querySelector(":scope > .tab")
        ?.contains(elementOf(box) ?? null);
      if (!isInTab) this.#setFold(outer, false);
    }
    const element = elementOf(box);
    return element?.querySelector(":scope > .tab") ?? element;
  }

  /**
   * @param {Box} box
   * @param {boolean} folded
   */
  async fold(box, folded) {
    if (box.kind === "gap") return this.select((await this.#fill(box))[0]);
    const first = box.children?.[0];
    if (!folded && first?.kind === "gap") await this.#fill(first);
    this.#setFold(box, folded);
  }

  /** @param {Box} box */
  canFold(box) {
    return Boolean(elementOf(box)?.matches(".box:not(.hollow):has(> .tab)"));
  }

  /**
   * The box with this `id`, fetched if need be.
   * @param {number} id
   */
  async find(id) {
    /** @param {Box} part */
    const holdsIt = (part) => part.id !== undefined && part.id <= id && id < (part.end ?? 0);
    let box = this.root;
    while (box.id !== id) {
      const parts = partsOf(box);
      let inner = parts.find(holdsIt);
      const later = parts.findIndex((part) => (part.id ?? -1) > id);
      const gap = parts.at(later < 0 ? -1 : later - 1);
      if (!inner && gap?.kind === "gap") inner = (await this.#fill(gap, id)).find(holdsIt);
      if (!inner) return undefined;
      box = inner;
    }
    return box;
  }

  /** @param {number} id */
  async goTo(id) {
    const box = await this.find(id);
    this.select(box);
    if (box) this.expose(box)?.scrollIntoView({ block: "center" });
  }

  /** @param {number} steps How many visible boxes to go down, or up if negative. */
  move(steps) {
    const visible = [...this.element.querySelectorAll(".node:not(.top)")].filter((it) => it.checkVisibility());
    const index = visible.findIndex((element) => boxOf(element) === this.selected);
    this.select(boxOf(visible[Math.max(0, Math.min(visible.length - 1, index + steps))]));
  }

  /**
   * @param {Box} box
   * @param {boolean} folded
   */
  #setFold(box, folded) {
    const element = elementOf(box);
    if (!element || !this.canFold(box)) return;
    box.folded = folded;
    showFold(box, element);
  }

  /**
   * @param {Box} older
   * @param {Box} newer
   */
  async #foldLike(older, newer) {
    let twins = fetchedChildren(newer);
    for (const [index, child] of fetchedChildren(older)) {
      const gap = newer.children?.find(({ range }) => range && range[0] <= index && index < range[1]);
      if (gap) {
        await this.#fill(gap, undefined, index);
        twins = fetchedChildren(newer);
      }
      const twin = twins.get(index);
      if (!twin || child.folded === undefined) continue;
      if (child.folded !== twin.folded) await this.fold(twin, child.folded);
      if (!child.folded) await this.#foldLike(child, twin);
    }
  }

  /**
   * Replaces a part of `gap` by the children that it stands for.
   * @param {Box} gap
   * @param {number} [holding] The `id` of a box inside the one child that is wanted.
   * @param {number} [first] Otherwise, the index to start at.
   */
  async #fill(gap, holding, first = gap.range?.[0] ?? 0) {
    const [position, range] = [positionOf(gap), gap.range];
    const siblings = position?.parent.children;
    if (!position || !range || !siblings?.includes(gap)) return [];
    const { start, nodes } = await fill({
      viewId: this.viewId,
      parent: position.parent.id,
      range: [first, range[1]],
      holding,
    });
    /** @type {(from: number, to: number) => Box[]} */
    const rest = (from, to) => (from < to ? [{ kind: "gap", range: [from, to] }] : []);
    const boxes = [...rest(range[0], start), ...nodes, ...rest(start + nodes.length, range[1])];
    siblings.splice(siblings.indexOf(gap), 1, ...boxes.map((box) => adopt(box, position)));
    elementOf(gap)?.replaceWith(...boxes.map(draw));
    return nodes;
  }

  /** @param {MouseEvent} event */
  #click(event) {
    if (around(event, ".typing")) return;
    const box = boxOf(around(event, ".node")) ?? this.root;
    const [back, tab] = [around(event, ".back"), around(event, ".tab")];
    const isOnTab = boxOf(tab) === box && !around(event, ".choice") && !(this.editor && around(event, ".sign"));
    const target = back ? Number(back.dataset.id) : box.target;
    inTurn(async () => {
      if (!elementOf(box)?.isConnected) return;
      if (target !== undefined && !event.shiftKey) return this.goTo(target);
      this.select(box);
      // Shift selects without folding.
      if (box.kind === "gap" || (isOnTab && !event.shiftKey)) await this.fold(box, !box.folded);
    });
  }
}
