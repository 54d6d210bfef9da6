// After a save: the bars that changed, and the edits that are waiting for their music.

import { act } from "./changes.js";
import { $, button, counted, fill, html } from "./dom.js";
import { chooseBars } from "./passage.js";
import { least } from "./piece.js";
import { post } from "./server.js";
import { on, select, state } from "./state.js";
import { hearPhrase } from "./transport.js";

const MOST_OFFERED = 4;
const list = html("details");
let changed = [];
let barsThen = 0;

function hear([first, last]) {
  const { piece, note } = state;
  chooseBars(first, last, [...piece.parts.keys()]);
  hearPhrase();
  select(least(piece.notes, (each) => 1e6 * (each.barRow < first) + 1e3 * Math.abs(each.barRow - first) + Math.abs(each.part - note.part)));
}

function offer(run) {
  const [first, last] = run.map((row) => state.piece.bars[row].number);
  return button(run[0] === run[1] ? `Play bar ${first}` : `Play bars ${first}–${last}`, () => hear(run));
}

function show() {
  const { workspace: { waiting, save }, piece, followed } = state;
  if (followed) [changed, barsThen] = [save.changed, piece.bars.length];
  if (!save || piece.bars.length !== barsThen) changed = []; // another score, or other repeats
  const more = changed.length - MOST_OFFERED;
  const lines = waiting.map((line) => html("li", {}, line));
  if (lines.length > list.querySelectorAll("li").length) list.open = true;
  fill(
    list,
    html("summary", {}, "Some edits have no place now. Each returns when its music does."),
    html("ul", {}, lines),
    button("Forget these edits", () => act("Forgetting", () => post("forget"))),
  );
  fill(
    $("#following"),
    changed.length > 0 && [html("span", {}, "Changed in the last save:"), ...changed.slice(0, MOST_OFFERED).map(offer)],
    more > 0 && html("span", {}, `and ${counted(more, "more place")}`),
    lines.length > 0 && list,
  );
  $("#following").hidden = !changed.length && !lines.length;
}

on("workspace", show);
