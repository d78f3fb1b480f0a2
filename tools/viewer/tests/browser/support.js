// Starts `xcerpt view` on files in a new folder, and opens it in Chromium.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

/**
 * @import {Browser, Locator, Page} from "playwright-core"
 * @import {TestContext} from "node:test"
 */

export const ROOT = fileURLToPath(new URL("../../../..", import.meta.url));
const XCERPT = process.env.XCERPT ?? resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target", "debug/xcerpt");

/** @type {Promise<Browser> | undefined} */
let browser;
after(async () => (await browser)?.close());

function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const executablePath = process.env.CHROMIUM ?? folders.map((folder) => join(folder, "chromium")).find(existsSync);
  assert(executablePath, "put chromium on PATH, or set CHROMIUM");
  return chromium.launch({
    executablePath,
    chromiumSandbox: process.getuid?.() !== 0,
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  });
}

/** The files of one test. */
export class Folder {
  path = mkdtempSync(join(tmpdir(), "xcerpt-view-"));

  /**
   * @param {TestContext} test
   * @param {Record<string, string>} files
   */
  constructor(test, files) {
    this.test = test;
    for (const [name, text] of Object.entries(files)) this.write(name, text);
    test.after(() => rmSync(this.path, { recursive: true }));
  }

  /** @param {string} name */
  read = (name) => readFileSync(join(this.path, name), "utf8");
  /** @type {(name: string, text: string) => void} */
  write = (name, text) => writeFileSync(join(this.path, name), text);

  /**
   * The output of a command that succeeds.
   * @param {string[]} words
   * @param {string} [input]
   */
  xcerpt = (words, input = "") =>
    execFileSync(XCERPT, words, { cwd: this.path, input, encoding: "utf8", stdio: "pipe" });

  /**
   * Starts the server, and gives its address.
   * @param {...string} words
   */
  async serve(...words) {
    const server = spawn(XCERPT, ["view", ...words], { cwd: this.path });
    this.test.after(() => server.kill());
    for await (const line of createInterface(server.stdout)) return line;
    throw new Error(`xcerpt view did not start: ${await server.stderr.toArray()}`);
  }

  /** @param {...string} words */
  view = async (...words) => this.#open(await this.serve(...words));

  /** @param {...string} words */
  export(...words) {
    this.xcerpt(["view", ...words, "--export", "page.html"]);
    return this.#open(pathToFileURL(join(this.path, "page.html")).href);
  }

  /** @param {string} address The test fails if this page throws, logs an error, or fetches from elsewhere. */
  async #open(address) {
    const page = await (await (browser ??= launch())).newPage({ viewport: { width: 1366, height: 768 } });
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(String(error)));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("request", (it) => it.url().startsWith(address) || it.url().startsWith("data:") || faults.push(it.url()));
    this.test.after(async () => {
      await page.close();
      assert.deepEqual(faults, []);
    });
    await page.goto(address);
    const view = new View(page);
    await view.idle();
    return view;
  }
}

/** A page, and what a user does there. Each action waits until the page has done its work. */
export class View {
  /** @param {Page} page */
  constructor(page) {
    this.page = page;
  }

  idle = () => this.page.waitForFunction(() => document.body.ariaBusy === "false");
  text = () => this.page.inputValue("#text");
  status = () => this.page.textContent("#status");

  /** @param {string} selector */
  all = (selector) => this.page.locator(selector);

  /**
   * The first box whose tab has this name, or keyword.
   * @param {string} name
   */
  box = (name, panel = "#subject") => this.all(panel).locator(`xpath=.//*[@class="tab"][*[.="${name}"]]/..`).first();
  /** @param {string} name */
  tab = (name, panel = "#subject") => this.box(name, panel).locator("> .tab");
  /** @param {string} name */
  body = (name, panel = "#subject") => this.box(name, panel).locator("> .body");

  /** @type {(target: Locator, options?: Parameters<Locator["click"]>[0]) => Promise<void>} */
  async click(target, options) {
    await target.click({ position: { x: 4, y: 6 }, ...options });
    await this.idle();
  }

  /** @param {Locator} target */
  select = (target) => this.click(target, { modifiers: ["Shift"] });

  /** @type {(target: Locator, title: string) => Promise<void>} */
  async menu(target, title) {
    await this.click(target, { button: "right" });
    await this.click(this.page.getByRole("menuitem", { name: title }).first());
  }

  /** @param {...string} keys */
  async press(...keys) {
    for (const key of keys) {
      await this.page.keyboard.press(key);
      await this.idle();
    }
  }

  /** @param {string} text Typed over what is selected, and followed by Enter. */
  async enter(text) {
    await this.page.keyboard.insertText(text);
    await this.press("Enter");
  }

  /** @param {string} title Chosen from the palette, by keyboard. */
  async construct(title) {
    await this.press("/");
    await this.enter(title);
  }

  /** @param {string} text */
  async write(text) {
    await this.page.fill("#text", text);
    await this.idle();
  }
}

/** @type {(target: Locator, property: string) => Promise<string>} */
export const style = (target, property) =>
  target.evaluate((element, name) => getComputedStyle(element).getPropertyValue(name), property);

/** @param {Locator} target */
export async function frame(target) {
  const { x, y, width, height } = await target.boundingBox();
  return { left: x, top: y, right: x + width, bottom: y + height };
}
