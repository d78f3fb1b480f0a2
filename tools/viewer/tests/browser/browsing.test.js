// Folding, links and highlights, with the server and in the exported page.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Folder, frame, style } from "./support.js";

const PAPERS = Array.from({ length: 400 }, (_, n) => `<paper xml:id="p${n}"><title>Title ${n}</title><year/></paper>`);
const CITES = `<cites><xcerpt:ref idref="p333"/><xcerpt:ref idref="p1"/><xcerpt:ref idref="p333"/></cites>`;
const LIBRARY = `<library>${CITES}<papers>${PAPERS.join("")}</papers></library>`;

/** @param {import("playwright-core").Locator} target */
const isOnScreen = async (target) => (await frame(target)).top > 0 && (await frame(target)).bottom < 768;

for (const open of ["view", "export"]) {
  test(`${open}: a click on a tab folds it, and folded siblings line up`, async (t) => {
    const view = await new Folder(t, { "d.xml": "<r><a><x/></a><b><y/></b><c><z/></c></r>" })[open]("d.xml");
    const shade = await style(view.tab("a"), "background-color");
    assert((await frame(view.tab("a"))).bottom < (await frame(view.tab("b"))).top);
    await view.click(view.tab("a"));
    await view.click(view.tab("b"));
    assert(!(await view.tab("x").isVisible()) && (await view.tab("z").isVisible()));
    assert.equal(await style(view.tab("a"), "color"), shade, "light and dark are reversed");
    const [a, b, c] = await Promise.all(["a", "b", "c"].map((name) => frame(view.tab(name))));
    assert(a.bottom === b.bottom && b.bottom === c.bottom && a.right <= b.left && b.right <= c.left);
    await view.click(view.tab("a"));
    assert(await view.tab("x").isVisible());
    await view.press("ArrowLeft");
    assert(!(await view.tab("x").isVisible()));
  });

  test(`${open}: children come as they are unfolded, and a reference leads there and back`, async (t) => {
    const view = await new Folder(t, { "d.xml": LIBRARY })[open]("d.xml");
    const papers = view.body("papers").locator("> * > * > .box");
    assert.equal(await papers.count(), 0);
    await view.click(view.tab("papers"));
    assert.equal(await papers.count(), 100);
    await view.click(view.body("papers").locator("> * > * > .gap"));
    assert.equal(await papers.count(), 200);

    await view.click(view.tab("cites"));
    const references = view.all(".reference");
    await view.click(references.last());
    const target = view.all(".selected > .tab");
    assert.equal(await target.locator(".identifier").textContent(), "p333");
    assert((await isOnScreen(target)) && (await papers.count()) === 201);
    await target.hover();
    assert.deepEqual(await view.all(".reference.related").allTextContents(), ["p333", "p333"]);
    await view.click(target.locator(".back").last());
    assert.match(await references.last().getAttribute("class"), /selected/);
    assert(await isOnScreen(references.last()));
  });

  test(`${open}: in a program, a variable lights up its occurrences and references are links`, async (t) => {
    const program = "DATA g[x @ n[], m[^x]] END GOAL var L[var X] FROM var L{{ var X }} END GOAL var X FROM var X END";
    const view = await new Folder(t, { "p.xcerpt": program })[open]("p.xcerpt");
    await view.tab("X").hover();
    assert.deepEqual(await view.all(".related").allTextContents(), ["X", "X"]);
    await view.all(".field[data-variable]").first().hover();
    assert.deepEqual(await view.all(".related").allTextContents(), ["L", "L"]);
    await view.click(view.all(".reference"));
    assert.equal(await view.all(".selected > .tab > .field").textContent(), "n");
    await view.press("g");
    assert.equal(await view.all(".selected").getAttribute("data-kind"), "reference");
  });
}
