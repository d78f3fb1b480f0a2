// The documents that are shown, each in a tab, and what lights up in them.

import { elementOf } from "./boxes.js";
import { obey } from "./commands.js";
import { clearClass, make } from "./dom.js";
import { Tabs } from "./layout.js";
import { Pane } from "./pane.js";

/** @import {Answer, DocumentView} from "./server.js" */

export class Documents {
  /** @type {Pane[]} */
  panes = [];
  #shown = "";

  /** @param {HTMLElement} panel */
  constructor(panel) {
    this.tabs = new Tabs(panel);
  }

  /** @param {DocumentView[]} views Those that are shown already stay as they are folded. */
  show(views) {
    const shown = JSON.stringify(views.map(({ viewId, failure }) => viewId ?? failure));
    if (shown === this.#shown) return;
    const earlier = this.panes;
    [this.#shown, this.panes] = [shown, []];
    /** @type {[string, HTMLElement][]} */
    const pages = views.map(({ name, viewId, top, failure = "" }) => {
      if (!top) return [name, make("div", "notice refusal", failure)];
      const pane = earlier.find((it) => it.viewId === viewId) ?? obey(new Pane(name));
      if (pane.viewId !== viewId) pane.show(top, viewId);
      this.panes.push(pane);
      return [name, pane.element];
    });
    const advice = "Name documents after the program on the command line, or with “in”, to see them here.";
    this.tabs.set(pages.length ? pages : [["none", make("div", "notice", advice)]]);
  }

  /**
   * Lights up what an answer matched, and tells how many boxes that is.
   * @param {Pick<Answer, "matched" | "bound">} answer
   */
  async light({ matched, bound }) {
    for (const name of ["matched", "bound"]) clearClass(this.tabs.pages, name);
    const lit = [];
    for (const spot of [...bound, ...matched]) {
      const pane = this.panes.find((it) => it.viewId === spot.viewId);
      const box = await pane?.find(spot.id);
      if (!pane || !box) continue;
      elementOf(box)?.classList.add(bound.includes(spot) ? "bound" : "matched");
      lit.push({ pane, handle: pane.expose(box), isBound: bound.includes(spot) });
    }
    if (lit[0]) this.tabs.show(lit[0].pane.element);
    // If not all values fit in the panel, the first ones win.
    const wanted = lit.filter(({ isBound }, index) => isBound || index === 0).reverse();
    for (const { handle } of wanted) handle?.scrollIntoView({ block: "nearest" });
    return lit.length;
  }
}
