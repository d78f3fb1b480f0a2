// Text is never markup, and the server answers only its own page.

import assert from "node:assert/strict";
import { once } from "node:events";
import { request } from "node:http";
import { test } from "node:test";

import { Folder } from "./support.js";

const SCRIPT = "</script><script>window.ran = 1</script><!--";
const IMAGE = '"><img src=x onerror="window.ran = 1">';
const NAME = "<img src=x onerror=ran=1>.xml";
/** @param {string} text */
const escaped = (text) => text.replaceAll("<", "&lt;").replaceAll('"', "&quot;");
const XML = `<d a="${escaped(SCRIPT)}" b="${escaped(IMAGE)}"><script>${escaped(SCRIPT)}</script>${escaped(IMAGE)}</d>`;

/** @param {import("./support.js").View} view */
async function assertInert(view) {
  assert.equal(await view.all("img, main script").count(), 0);
  assert.equal(await view.page.evaluate("window.ran"), undefined);
}

for (const open of ["view", "export"]) {
  test(`${open}: markup in a document's texts, attributes and name is shown as text`, async (t) => {
    const view = await new Folder(t, { [NAME]: XML })[open](NAME);
    assert.deepEqual(await view.all(".picture .text").allInnerTexts(), [SCRIPT, IMAGE, SCRIPT, IMAGE]);
    assert.equal(await view.page.title(), NAME);
    await assertInert(view);
  });

  test(`${open}: markup in a program and its results is shown as text`, async (t) => {
    const program = `# ${SCRIPT}\nGOAL r[${JSON.stringify(IMAGE)}, var X] FROM d((a = var X)) END`;
    const view = await new Folder(t, { "p.xcerpt": program, "d.xml": XML })[open]("p.xcerpt", "d.xml");
    assert.equal(await view.all(".comment").textContent(), ` ${SCRIPT}`);
    assert.equal(await view.body("r").locator(".text").textContent(), IMAGE);
    if (open === "view") {
      await view.press("Control+Enter");
      assert.deepEqual(await view.all("#output .picture .text").allTextContents(), [IMAGE, SCRIPT]);
      assert.equal(await view.all(".answers td").last().textContent(), SCRIPT);
    }
    await assertInert(view);
  });
}

test("a request without the token, or with another Origin or Host, is refused", async (t) => {
  const folder = new Folder(t, { "p.xcerpt": "GOAL a END" });
  const { hostname, port, pathname, origin } = new URL(await folder.serve("p.xcerpt"));
  assert.equal(hostname, "127.0.0.1");
  assert.match(pathname, /^\/[0-9a-f]{32}\/$/);
  assert.notEqual(new URL(await folder.serve("p.xcerpt")).pathname, pathname);

  /** @type {(path: string, headers?: Record<string, string>, body?: string) => Promise<[number, string]>} */
  const ask = async (path, headers, body) => {
    const sent = request({ hostname, port, path, headers, method: body ? "POST" : "GET", agent: false }).end(body);
    const [response] = await once(sent, "response");
    return [response.statusCode, (await response.toArray()).join("")];
  };
  const call = `${pathname}call`;
  const { version } = JSON.parse((await ask(call, {}, '{"call": "open"}'))[1]);
  const save = JSON.stringify({ call: "save", text: "GOAL b END", version });

  const refused = [
    ["/", {}],
    [`/${"0".repeat(32)}/`, {}],
    [`${pathname.slice(0, -2)}/`, {}],
    [pathname, { Origin: "http://other.example" }],
    [pathname, { Origin: "http://127.0.0.1:1" }],
    [pathname, { Origin: "null" }],
    [pathname, { Host: `other.example:${port}` }],
    [pathname, { Host: "127.0.0.1:1" }],
  ];
  for (const [path, headers] of refused) {
    assert.equal((await ask(path, headers))[0], 403, `${path} ${JSON.stringify(headers)}`);
    assert.equal((await ask(`${path}call`, headers, save))[0], 403);
  }
  assert.equal((await ask(`${pathname}p.xcerpt`))[0], 404);
  assert.equal((await ask(call, {}, "[".repeat(100_000)))[0], 400);
  assert.match((await ask(call, {}, '{"call": "copy", "viewId": 7, "id": 1}'))[1], /refusal/);
  assert.equal(folder.read("p.xcerpt"), "GOAL a END");

  assert.equal((await ask(call, { Origin: origin }, save))[0], 200);
  assert.equal(folder.read("p.xcerpt"), "GOAL b END");
});
