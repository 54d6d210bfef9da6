// Getting around: tunes, movements, markers, bars and the timeline.

import { act } from "./changes.js";
import { $, clock, fill, menu } from "./dom.js";
import { chooseBars, forgetRange } from "./passage.js";
import { least } from "./piece.js";
import { post, query } from "./server.js";
import { on, select, state } from "./state.js";
import { tell } from "./status.js";
import { hearPhrase, playScore, playing, stop, streaming } from "./transport.js";

const CLOCK_MS = 200;
const timeline = $("#timeline");
let dragging = false;

function goToBar(row) {
  const { part } = state.note;
  forgetRange();
  select(least(state.piece.notes, (note) => 1e6 * (note.barRow < row) + 1e3 * Math.abs(note.barRow - row) + Math.abs(note.part - part) / 2));
  if (streaming()) playScore(row);
  else stop(); // or the view would follow the phrase back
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
  const marked = piece.markers.map(([quarter, text]) => ({ text, bar: piece.barAt("onset_quarter", quarter + 1e-3) }));
  const markers = marked.map(({ text, bar }, n) => [String(n), `${text} · bar ${bar.number}`]);
  const passed = marked.findLastIndex(({ bar }) => bar.row <= state.note.barRow);
  const openTune = (number) => act("Opening the tune", () => post(query("tune", { number })));
  fill(
    $("#sections"),
    tunes.length > 1 && menu(tunes.map(([number, title]) => [number, `${number} ${title}`]), settings.tune ?? tunes[0][0], openTune, { "aria-label": "Tune" }),
    movements.length > 1 && menu(movements, here, (row) => goToBar(Number(row)), { "aria-label": "Movement", "data-key": "movement" }),
    markers.length > 0 &&
      menu([...(marked[0].bar.row ? [["-1", "The start"]] : []), ...markers], String(passed), (n) => goToBar(marked[n]?.bar.row ?? 0), {
        "aria-label": "Marker", "data-key": "marker",
      }),
  );
}

function showTime() {
  if (!state.piece) return;
  const length = state.piece.bars.at(-1).offset_s;
  timeline.max = length;
  if (!dragging) timeline.value = playing?.position ?? state.note.onset_s;
  $("#time").textContent = `${clock(timeline.valueAsNumber)} / ${clock(length)}`;
  const words = `Bar ${state.piece.barAt("onset_s", timeline.valueAsNumber).number}, ${clock(timeline.valueAsNumber)} of ${clock(length)}`;
  if (timeline.ariaValueText !== words) timeline.setAttribute("aria-valuetext", words);
}

timeline.oninput = () => (dragging = true);
// Its own keys would move by a hundredth of the piece, and in a short one fall back to the same bar.
timeline.onkeydown = (event) => {
  const by = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
  if (!by) return;
  event.preventDefault();
  const here = state.piece.barAt("onset_s", timeline.valueAsNumber + 0.1).row;
  const row = by > 0 ? here + 1 : state.piece.notes.findLast((note) => note.barRow < here)?.barRow;
  if (state.piece.bars[row]) goToBar(row);
  showTime();
};
timeline.onchange = () => {
  dragging = false;
  goToBar(state.piece.barAt("onset_s", timeline.valueAsNumber).row);
};
on("piece selection", showMenus);
on("range", () => {
  const { range, piece } = state;
  $("#bars").value = range ? `${piece.bars[range.first].number}-${piece.bars[range.last].number}` : "";
});
on("piece", showTime);
setInterval(showTime, CLOCK_MS);
