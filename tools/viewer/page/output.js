// What a run gives: results as boxes and as text, answers, the plan, and problems.

import { obey } from "./commands.js";
import { button, clearClass, inTurn, make, part, say, watch } from "./dom.js";
import { Tabs } from "./layout.js";
import { Pane } from "./pane.js";
import { call, exported } from "./server.js";

/**
 * @import {Documents} from "./documents.js"
 * @import {Answer, Answers, Problem, Results} from "./server.js"
 * @import {Source} from "./source.js"
 */

/** @param {string} text */
const notice = (text) => make("div", "notice", text);

export class Output {
  tabs = new Tabs(part("output"));
  #boxes = obey(new Pane("Results"));
  #text = make("div", "written");
  #answers = make("div", "answers");
  #plan = make("pre", "plan");
  #problems = make("div", "problems");
  #isIndented = true;
  /** @type {number | undefined} Whose answers are listed. */
  #rule;
  /** Counts the runs, so that a slow one does not overwrite a later one. */
  #runs = 0;

  /**
   * @param {Source} source
   * @param {Documents} documents
   */
  constructor(source, documents) {
    this.source = source;
    this.documents = documents;
    /** @type {[string, HTMLElement][]} */
    const ofRuns = [
      ["Results", this.#boxes.element],
      ["Text", this.#text],
      ["Answers", this.#answers],
    ];
    for (const [, page] of ofRuns) page.append(notice("Run the program with Ctrl+Enter. A run here writes no files."));
    this.tabs.set([...(exported ? [] : ofRuns), ["Plan", this.#plan], ["Problems", this.#problems]]);
    this.follow();
  }

  /** Shows what is known of the program without running it. */
  follow() {
    const { plan, problems } = this.source.analysis;
    this.#plan.textContent = plan ?? "There is no plan until the program compiles.";
    this.#showProblems(problems);
  }

  async run() {
    const [{ text }, run] = [this.source.analysis, ++this.#runs];
    say("Running…");
    const results = await call("run", { text, indent: this.#isIndented });
    if (run !== this.#runs) return;
    if ("problems" in results) return this.#fail(text, results.problems);
    this.#showResults(results);
    this.source.showProblems(this.source.analysis.problems);
    this.follow();
    if (this.tabs.current === this.#problems) this.tabs.show(this.#boxes.element);
    say(`${results.count.toLocaleString("en")} result${results.count === 1 ? "" : "s"} in ${results.milliseconds} ms.`);
    await this.#listAnswers(text);
  }

  /**
   * @param {string} text
   * @param {Problem[]} problems
   */
  #fail(text, problems) {
    for (const page of [this.#boxes.element, this.#text, this.#answers]) {
      page.replaceChildren(notice("The run failed."));
      this.tabs.count(page, "");
    }
    if (text === this.source.analysis.text) this.source.showProblems(problems);
    this.#showProblems(problems);
    this.tabs.show(this.#problems);
    say(problems[0]?.message ?? "", true);
  }

  /** @param {Problem[]} problems */
  #showProblems(problems) {
    const entries = problems.map(({ message, notes, place, at, isWarning }) => {
      const entry = button(isWarning ? "warning" : "", message, () => at && this.source.textPane.edit(at));
      entry.append(...[place ?? [], notes].flat().map((line) => make("small", "", line)));
      return entry;
    });
    this.#problems.replaceChildren(...(entries.length ? entries : [notice("None.")]));
    this.tabs.count(this.#problems, problems.length ? String(problems.length) : "");
  }

  /** @param {Results} results */
  #showResults({ count, boxes, written, clipped }) {
    if (boxes.top && count) this.#boxes.show(boxes.top, boxes.viewId);
    else this.#boxes.element.replaceChildren(notice("No results: nothing matched."));
    this.tabs.count(this.#boxes.element, String(count));

    const indent = Object.assign(make("input", ""), { type: "checkbox", checked: this.#isIndented });
    indent.addEventListener("change", () => {
      this.#isIndented = indent.checked;
      watch(this.run());
    });
    const targets = written.flatMap(({ location, text }) => [
      ...(location === null ? [] : [make("h3", "", `${location} (not written)`)]),
      make("pre", "", text),
    ]);
    this.#text.replaceChildren(make("label", "", indent, "indent"), ...targets);
    if (clipped) this.#text.append(notice("This is only the start. `xcerpt run` writes it all."));
  }

  /** @param {string} text */
  async #listAnswers(text) {
    const run = this.#runs;
    const listed = await call("answers", { text, rule: this.#rule });
    if (run !== this.#runs) return;
    inTurn(() => this.documents.light({ matched: [], bound: [] }));
    if ("problems" in listed) {
      this.tabs.count(this.#answers, "");
      return this.#answers.replaceChildren(notice(`The answers cannot be listed: ${listed.problems[0]?.message}`));
    }
    const { rules, chosen, answers, more } = listed;
    const chooser = make("select", "", ...rules.map((title, index) => new Option(title, "", false, index === chosen)));
    chooser.ariaLabel = "Rule";
    chooser.addEventListener("change", () => {
      this.#rule = chooser.selectedIndex;
      watch(this.#listAnswers(text));
    });
    this.#answers.replaceChildren(
      ...(rules.length > 1 ? [chooser] : []),
      answers.length ? this.#table(listed) : notice("None."),
    );
    this.tabs.count(this.#answers, `${answers.length}${more ? "+" : ""}`);
  }

  /** @param {Answers} listed */
  #table({ names, answers }) {
    const heading = make("tr", "", make("th", ""), ...names.map((name) => make("th", "", make("span", "", name))));
    return make(
      "table",
      "",
      make("thead", "", heading),
      make("tbody", "", ...answers.map((it, index) => this.#row(it, index))),
    );
  }

  /**
   * @param {Answer} answer
   * @param {number} index
   */
  #row(answer, index) {
    const cells = answer.values.map((value) => {
      if (!value) return make("td", "", make("i", "", "unbound"));
      return make("td", "", ...(value.label === null ? [] : [make("b", "", value.label)]), value.text);
    });
    const row = make("tr", "", make("td", "", String(index + 1)), ...cells);
    row.tabIndex = 0;
    row.addEventListener("focus", () => {
      clearClass(this.#answers, "chosen");
      row.classList.add("chosen");
      inTurn(async () =>
        say((await this.documents.light(answer)) ? "" : "This answer matched nothing in the documents shown."),
      );
    });
    row.addEventListener("keydown", (event) => {
      const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
      if (!(next instanceof HTMLElement)) return;
      event.preventDefault();
      next.focus();
    });
    return row;
  }
}
