// The rules of the visual language, as the browser lays them out.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Folder, frame, style } from "./support.js";

/** @type {(outer: Record<string, number>, inner: Record<string, number>) => boolean} */
const holds = (outer, inner) =>
  outer.left < inner.left && outer.top < inner.top && inner.right < outer.right && inner.bottom < outer.bottom;

test("a document is nested boxes with tabs, tables of attributes and namespaces in the corner", async (t) => {
  const xml = `<shop xmlns="urn:shop" xml:lang="en" open="yes"><shelf><tin><lid/></tin></shelf><till/></shop>`;
  const view = await new Folder(t, { "shop.xml": xml }).view("shop.xml");
  const [tab, body] = [await frame(view.tab("shop")), await frame(view.body("shop"))];
  assert(Math.abs(tab.bottom - body.top) < 1 && tab.left === body.left && tab.right < body.right);
  assert(holds(body, await frame(view.tab("shelf"))));
  assert(holds(await frame(view.body("shelf")), await frame(view.body("tin"))));
  assert((await frame(view.body("shelf"))).bottom < (await frame(view.tab("till"))).top);

  for (const theme of ["light", "dark"]) {
    assert.equal(await style(view.all("html"), "color-scheme"), theme);
    const colour = (/** @type {string} */ name) => style(view.tab(name), "background-color");
    assert.equal(new Set(await Promise.all(["shop", "shelf", "tin", "lid"].map(colour))).size, 4);
    assert.equal(await colour("till"), await colour("shelf"));
    await view.click(view.all("#theme"));
  }

  const table = view.body("shop").locator("> table");
  const rows = await table.evaluate(({ rows }) => [...rows].map(({ cells }) => [...cells].map((it) => it.textContent)));
  assert.deepEqual(rows.flat(), ["xmllang", "en", "open", "yes"]);
  assert(rows.every((cells) => cells.length === 2));
  assert((await frame(table)).bottom < (await frame(view.tab("shelf"))).top);
  assert.equal(await view.body("shelf").locator("table").count(), 0);

  const namespace = view.body("shop").locator("> .namespace");
  const corner = await namespace.evaluate((element) => {
    const range = document.createRange();
    range.selectNodeContents(element);
    return range.getBoundingClientRect().toJSON();
  });
  assert.equal(await namespace.textContent(), "urn:shop");
  assert(body.right - corner.right < 12 && corner.top - body.top < 8);
  assert(parseFloat(await style(namespace, "font-size")) < parseFloat(await style(view.tab("shop"), "font-size")));
});

test("patterns show variables, descendants, totality and order, beside their head", async (t) => {
  const program = "GOAL r[var X, var Y] FROM a{{ var X -> b[c, d], desc e[[ f, var Y ]], g{ h, i } }} END";
  const view = await new Folder(t, { "p.xcerpt": program }).view("p.xcerpt");

  const variable = view.box("X", ".in-body");
  assert.equal(await style(variable.locator("> .tab"), "background-color"), "rgb(0, 0, 0)");
  assert.equal(await style(variable.locator("> .body"), "background-color"), "rgb(0, 0, 0)");
  assert(holds(await frame(variable.locator("> .body")), await frame(view.body("b"))));
  assert.equal(await style(view.tab("Y"), "background-color"), "rgb(0, 0, 0)");

  const channels = (await style(view.body("descendant"), "background-color")).match(/\d+/g).map(Number);
  assert(Math.max(...channels) - Math.min(...channels) < 10 && channels[0] < 240, "grey");
  assert.equal(await style(view.body("descendant"), "border-top-style"), "outset");
  assert.equal(await style(view.tab("descendant").locator(".keyword"), "font-style"), "italic");
  assert(holds(await frame(view.body("descendant")), await frame(view.body("e"))));

  const looks = { a: ["dashed", "⇅"], b: ["solid", "↓"], e: ["dashed", "↓"], g: ["solid", "⇅"] };
  for (const [name, look] of Object.entries(looks)) {
    const sign = await view.tab(name).locator(".order").textContent();
    assert.deepEqual([await style(view.body(name), "border-right-style"), sign], look, name);
  }

  const [head, body] = [await frame(view.tab("r")), await frame(view.tab("a"))];
  assert((await frame(view.body("r"))).right < body.left && head.top === body.top);
});

test("an error shows at its box, and a syntax error in the text", async (t) => {
  const view = await new Folder(t, { "p.xcerpt": "GOAL r[var A, var Stray] FROM a[var A] END" }).view("p.xcerpt");
  assert.deepEqual(await view.all(".picture .faulty").allTextContents(), ["Stray"]);
  assert.match(await view.body("r").locator(".problem").textContent(), /Stray/);

  await view.write("GOAL r[var A} FROM a[var A] END");
  assert.equal(await view.all("#text-copy .faulty").first().textContent(), "}");
  assert.equal(await view.all(".picture.stale").count(), 1);
  await view.write("GOAL s[var A] FROM a[var A] END");
  assert.equal(await view.all(".faulty, .stale, .problem").count(), 0);
  assert(await view.tab("s").isVisible());
});
