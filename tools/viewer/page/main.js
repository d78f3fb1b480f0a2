// Opens the file, and puts the parts of the page together.

import { COMMANDS, keyOf, obey } from "./commands.js";
import { Documents } from "./documents.js";
import { around, inTurn, part, say, watch } from "./dom.js";
import { DocumentEditor } from "./draft.js";
import { ProgramEditor } from "./editor.js";
import { Tabs, setUpFrame } from "./layout.js";
import { Output } from "./output.js";
import { Palette } from "./palette.js";
import { Pane } from "./pane.js";
import { call, exported } from "./server.js";
import { Source } from "./source.js";

/**
 * @import {Analysis, Opening} from "./server.js"
 * @typedef {{id: string, title: string, keys: string[], run: () => unknown}} Shortcut `id` is that of its button.
 */

inTurn(async () => {
  const opening = exported ?? (await call("open", {}));
  part("name").textContent = opening.name;
  document.body.classList.toggle("of-program", opening.isProgram);
  document.body.classList.toggle("with-text", Boolean(opening.analysis));
  document.body.classList.toggle("editable", Boolean(opening.analysis) && !exported);
  const shortcuts = opening.analysis ? openText(opening, opening.analysis) : openDocuments(opening);
  setUpFrame([...shortcuts, ...Object.values(COMMANDS)]);
});

/** @param {Opening} opening */
function openDocuments({ documents }) {
  const shown = new Documents(part("subject"));
  shown.show(documents);
  shown.panes[0]?.element.focus();
  return [];
}

/**
 * @param {Opening} opening
 * @param {Analysis} analysis
 */
function openText(opening, analysis) {
  const pane = obey(new Pane(opening.name));
  new Tabs(part("subject")).set([["Picture", pane.element]]);
  const source = new Source(pane, analysis, opening.version);
  const running = opening.isProgram ? openProgram(source, opening) : followDocument(source);
  pane.element.focus();
  pane.onSelect = (box) => source.textPane.mark(box.at);
  if (exported) return [];

  pane.editor = opening.isProgram ? new ProgramEditor(source) : new DocumentEditor(source);
  const palette = new Palette(pane);
  pane.onSelect = (box) => {
    source.textPane.mark(box.at);
    palette.show();
  };
  return listen(source, [
    ...running,
    { id: "save", title: "Save", keys: ["Ctrl+S"], run: () => source.save() },
    { id: "undo", title: "Undo", keys: ["Ctrl+Z"], run: source.undo },
    { id: "redo", title: "Redo", keys: ["Ctrl+Shift+Z", "Ctrl+Y"], run: source.redo },
    { id: "search", title: "Palette", keys: ["/"], run: () => palette.search.focus() },
  ]);
}

/**
 * Adds the panels for the data and the output.
 * @param {Source} source
 * @param {Opening} opening
 * @returns {Shortcut[]}
 */
function openProgram(source, opening) {
  const documents = new Documents(part("data"));
  const output = new Output(source, documents);
  documents.show(opening.documents);
  const refresh = async () => {
    const { text, plan } = source.analysis;
    if (plan) documents.show(await call("documents", { text }));
  };
  source.onChange = () => {
    output.follow();
    return refresh();
  };
  // Editing goes on while a run does.
  const run = () => void watch(refresh().then(() => output.run()));
  return [{ id: "run", title: "Run", keys: ["Ctrl+Enter"], run }];
}

/**
 * A document has no panel for its problems, so the bar shows the first.
 * @param {Source} source
 */
function followDocument(source) {
  source.onChange = ({ problems: [first] }) => say(first ? `${first.place}: ${first.message}` : "", true);
  source.onChange(source.analysis);
  return [];
}

/**
 * @param {Source} source
 * @param {Shortcut[]} shortcuts
 */
function listen(source, shortcuts) {
  /** @param {Shortcut} shortcut */
  const start = ({ run }) => inTurn(() => source.catchUp().then(run));
  for (const shortcut of shortcuts) {
    part(shortcut.id).title = `${shortcut.title} (${shortcut.keys[0]})`;
    part(shortcut.id).addEventListener("click", () => start(shortcut));
  }
  addEventListener("keydown", (event) => {
    const key = keyOf(event);
    const shortcut = shortcuts.find(({ keys }) => keys.includes(key));
    if (!shortcut || (!key.startsWith("Ctrl") && around(event, "input, textarea, select"))) return;
    event.preventDefault();
    start(shortcut);
  });
  return shortcuts;
}
