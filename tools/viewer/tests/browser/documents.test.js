// Editing a document in its picture and in its text.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Folder } from "./support.js";

const START = `<?xml version='1.0'?>\n<!DOCTYPE menu [<!ENTITY c "Caf&#233;">]>\n<menu xmlns="urn:m" at='&c;'>\n`;

test("edits in the picture change only their own bytes", async (t) => {
  const tea = `<tea size='s'>Green<!-- loose --></tea>`;
  const folder = new Folder(t, { "m.xml": `${START}  ${tea}\n  <cake  id = "1"><nut/></cake>\n</menu>\n` });
  const view = await folder.view("m.xml");
  await view.menu(view.tab("tea"), "Cut");
  await view.menu(view.tab("cake"), "Paste into, at the start");
  await view.click(view.body("tea").locator(".text .field").nth(1), { clickCount: 2 });
  await view.enter("<Black>");
  await view.click(view.body("cake").locator("td .field").first(), { clickCount: 2, position: { x: 2, y: 6 } });
  await view.enter("2");
  await view.select(view.tab("nut"));
  await view.press("Enter");
  await view.enter("no name");
  assert.match(await view.status(), /not a name/);
  await view.press("Enter");
  await view.enter("fig");
  await view.construct("attribute");
  await view.enter("ripe");
  await view.construct("element");
  await view.enter("pip");
  await view.press("Delete", "Control+z", "Control+s");
  const cake = `<cake  id = "2"><tea size="s">&lt;Black&gt;<!-- loose --></tea><fig ripe=""><pip/></fig></cake>`;
  assert.equal(folder.read("m.xml"), `${START}  ${cake}\n</menu>\n`);
});

test("the picture follows the text, and stays unfolded", async (t) => {
  const text = `<r><list>${"<e><a>1</a><b>2</b></e>".repeat(150)}</list><z/></r>`;
  const view = await new Folder(t, { "d.xml": text }).view("d.xml");
  await view.click(view.tab("list"));
  await view.click(view.tab("e"));
  await view.write(text.replace("1", "<"));
  assert.match(await view.status(), /^d\.xml:1:\d+: /);
  await view.write(text.replace("1", "one"));
  assert.equal(await view.body("a").innerText(), "one");
  assert.equal(await view.status(), "");
});

test("a document that would not come back byte for byte is only shown", async (t) => {
  const folder = new Folder(t, {
    "a.xml": `<?xml version="1.0" encoding="ISO-8859-1"?><r/>`,
    "b.xml": "<r>\r\n\n</r>",
  });
  for (const name of ["a.xml", "b.xml"]) {
    const view = await folder.view(name);
    assert((await view.tab("r").isVisible()) && !(await view.all("#save").isVisible()));
  }
});
