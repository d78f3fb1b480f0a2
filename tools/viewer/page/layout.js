// The frame around the panes: rows of tabs, splitters, the theme and the list of keys.

import { button, make, part } from "./dom.js";

/** A panel that shows one of several pages. */
export class Tabs {
  /** @type {Map<HTMLElement, HTMLElement>} The button of each page. */
  #buttons = new Map();
  /** @type {HTMLElement | undefined} */
  current;

  /** @param {HTMLElement} panel */
  constructor(panel) {
    this.row = make("div", "tabs");
    this.row.role = "tablist";
    this.pages = make("div", "pages");
    panel.querySelector("header")?.append(this.row);
    panel.append(this.pages);
  }

  /** @param {[string, HTMLElement][]} pages */
  set(pages) {
    this.#buttons = new Map(pages.map(([title, page]) => [page, button("", title, () => this.show(page))]));
    for (const tab of this.#buttons.values()) tab.role = "tab";
    this.row.replaceChildren(...this.#buttons.values());
    this.pages.replaceChildren(...this.#buttons.keys());
    this.show(this.current && this.#buttons.has(this.current) ? this.current : pages[0]?.[1]);
  }

  /** @param {HTMLElement | undefined} shown */
  show(shown) {
    this.current = shown;
    for (const [page, tab] of this.#buttons) {
      page.hidden = page !== shown;
      tab.ariaSelected = String(page === shown);
    }
  }

  /**
   * @param {HTMLElement} page
   * @param {string} count What stands beside its title.
   */
  count(page, count) {
    this.#buttons.get(page)?.setAttribute("data-count", count);
  }
}

/** @param {{title: string, keys: string[]}[]} commands For the list of keys. */
export function setUpFrame(commands) {
  const root = document.documentElement;
  root.dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  part("theme").addEventListener(
    "click",
    () => (root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark"),
  );

  const rows = commands.map(({ title, keys }) =>
    make("div", "", title, make("kbd", "", keys[0]?.replace("Arrow", "") ?? "")),
  );
  part("key-list").append(...rows);

  const main = part("main");
  dragged(part("column-splitter"), ({ x }) => {
    main.style.setProperty("--side", `${(100 * (innerWidth - x)) / innerWidth}%`);
  });
  dragged(part("row-splitter"), ({ y }) => {
    const { bottom, height } = main.getBoundingClientRect();
    main.style.setProperty("--lower", `${(100 * (bottom - y)) / height}%`);
  });
}

/**
 * @param {HTMLElement} splitter
 * @param {(event: PointerEvent) => void} move
 */
function dragged(splitter, move) {
  splitter.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    splitter.setPointerCapture(event.pointerId);
  });
  splitter.addEventListener("pointermove", (event) => splitter.hasPointerCapture(event.pointerId) && move(event));
}
