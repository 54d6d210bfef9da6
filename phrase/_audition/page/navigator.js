// Getting around: tunes, movements, bars and the timeline.

import { act } from "./changes.js";
import { $, clock, fill, menu } from "./dom.js";
import { chooseBars, forgetRange } from "./passage.js";
import { least } from "./piece.js";
import { post, query } from "./server.js";
import { on, select, state } from "./state.js";
import { tell } from "./status.js";
import { hearPhrase, playScore, playing, streaming } from "./transport.js";

const CLOCK_MS = 200;
const timeline = $("#timeline");
let dragging = false;

function goToBar(row) {
  const { part } = state.note;
  forgetRange();
  select(least(state.piece.notes, (note) => 1e6 * (note.barRow < row) + 1e3 * Math.abs(note.barRow - row) + Math.abs(note.part - part) / 2));
  if (streaming()) playScore(row);
}

const movementOf = (bar) => state.piece.movements.findLastIndex((start) => start <= bar.onset_quarter + 1e-3);

/** The first bar with this number: from `after` on, or else in this movement, or else anywhere. */
function barNumbered(number, after) {
  const own = state.piece.bars.filter((bar) => bar.number === number);
  const here = movementOf(state.piece.bars[state.note.barRow]);
  return own.find((bar) => bar.row >= after) ?? own.find((bar) => movementOf(bar) === here) ?? own[0];
}

$("#bars").onkeydown = ({ key, target }) => {
  if (key !== "Enter") return;
  const [from, to] = (target.value.match(/\d+/g) ?? []).map(Number);
  const first = barNumbered(from);
  const last = first && (to === undefined ? first : barNumbered(to, first.row));
  if (!last) return tell(`There is no bar ${(first ? to : from) ?? "with that number"}. Type one, or a range such as 9-16.`, true);
  goToBar(first.row);
  $("#score").focus({ preventScroll: true });
  if (to === undefined) return;
  chooseBars(first.row, last.row, [...state.piece.parts.keys()]);
  hearPhrase();
};

function showMenus() {
  const { piece, workspace: { tunes, settings } } = state;
  const starts = piece.movements.map((quarter) => piece.barAt("onset_quarter", quarter + 1e-3));
  const movements = starts.map((bar, n) => [String(bar.row), `Movement ${n + 1} · ${clock(bar.onset_s)}`]);
  const here = String(starts[movementOf(piece.bars[state.note.barRow])].row);
  const openTune = (number) => act("Opening the tune", () => post(query("tune", { number })));
  fill(
    $("#sections"),
    tunes.length > 1 && menu(tunes.map(([number, title]) => [number, `${number} ${title}`]), settings.tune ?? tunes[0][0], openTune, { "aria-label": "Tune" }),
    movements.length > 1 && menu(movements, here, (row) => goToBar(Number(row)), { "aria-label": "Movement", "data-key": "movement" }),
  );
}

function showTime() {
  if (!state.piece) return;
  const length = state.piece.bars.at(-1).offset_s;
  timeline.max = length;
  if (!dragging) timeline.value = playing?.position ?? state.note.onset_s;
  $("#time").textContent = `${clock(timeline.valueAsNumber)} / ${clock(length)}`;
}

timeline.oninput = () => (dragging = true);
timeline.onchange = () => {
  dragging = false;
  goToBar(state.piece.barAt("onset_s", timeline.valueAsNumber).row);
};
on("piece selection", showMenus);
on("range", () => {
  const { range, piece } = state;
  $("#bars").value = range ? `${piece.bars[range.first].number}-${piece.bars[range.last].number}` : "";
});
setInterval(showTime, CLOCK_MS);
