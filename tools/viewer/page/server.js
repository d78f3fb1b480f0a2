// The calls to the server. An exported page has none, and holds what it shows.

import { part } from "./dom.js";

/**
 * @import {Box, Range} from "./picture.js"
 *
 * @typedef {{message: string, notes: string[], isWarning: boolean, place: string | null, at: Range | null}} Problem
 * @typedef {{text: string, picture: Box | null, problems: Problem[], plan?: string | null, viewId?: number}} Analysis
 * @typedef {{name: string, viewId?: number, top?: Box, pages?: Record<string, Box[]>, failure?: string}} DocumentView
 * @typedef {{name: string, isProgram: boolean, version?: string, analysis?: Analysis, documents: DocumentView[]}} Opening
 * @typedef {{location: string | null, text: string}} Written
 * @typedef {{count: number, milliseconds: number, boxes: DocumentView, written: Written[], clipped: boolean}} Results
 * @typedef {{viewId: number, id: number}} Spot
 * @typedef {{values: ({label: string | null, text: string} | null)[], bound: Spot[], matched: Spot[]}} Answer
 * @typedef {{rules: string[], chosen: number, names: string[], answers: Answer[], more: boolean}} Answers
 * @typedef {{viewId?: number, parent?: number, range: Range, holding?: number}} Gap
 * @typedef {{text: string, id: number, action: string, piece?: Box}} Change
 *
 * @typedef {object} Calls What each call is given, and what it gives.
 * @property {[object, Opening]} open The file as it is on disk.
 * @property {[{text: string}, Analysis]} analyse From text to picture.
 * @property {[{picture: Box}, Analysis]} print From a program's picture to text, and back.
 * @property {[Change, Analysis]} change One edit of a document.
 * @property {[{text: string}, DocumentView[]]} documents The inputs, and the files that a program names.
 * @property {[Gap, {start: number, nodes: Box[]}]} fill The start of a gap, or the child in it that holds a node.
 * @property {[{viewId?: number, id?: number}, Box]} copy A whole term.
 * @property {[{text: string, indent: boolean}, Results | {problems: Problem[]}]} run
 * @property {[{text: string, rule?: number}, Answers | {problems: Problem[]}]} answers
 * @property {[{text: string, version?: string}, {version: string, warnings: string[]}]} save
 */

/** @type {Opening | null} */
export const exported = JSON.parse(part("exported").textContent ?? "null");

/**
 * Fails with the server's own words if it refuses.
 * @template {keyof Calls} Name
 * @param {Name} name
 * @param {Calls[Name][0]} given
 * @returns {Promise<Calls[Name][1]>}
 */
export async function call(name, given) {
  const response = await fetch("call", { method: "POST", body: JSON.stringify({ ...given, call: name }) }).catch(() => {
    throw new Error("the server does not answer; is `xcerpt view` still running?");
  });
  if (!response.ok) throw new Error(await response.text());
  const answer = await response.json();
  if (answer.refusal) throw new Error(answer.refusal);
  return answer;
}

const PAGE = 100;

/**
 * @param {Gap} gap
 * @returns {Promise<Calls["fill"][1]>}
 */
export async function fill(gap) {
  if (!exported) return call("fill", gap);
  const { viewId, parent, range, holding } = gap;
  const all = exported.documents.find((it) => it.viewId === viewId)?.pages?.[parent ?? "top"] ?? [];
  const start = holding === undefined ? range[0] : all.findIndex((box) => holding < (box.end ?? 0));
  const end = holding === undefined ? Math.min(range[1], start + PAGE) : start + 1;
  return { start, nodes: structuredClone(all.slice(start, end)) };
}
