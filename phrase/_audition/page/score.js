// The score, with its phrases marked and a cursor that follows the sound.

import { $, html, svg } from "./dom.js";
import { extendTo, notesOfPassage } from "./passage.js";
import { grouped, least } from "./piece.js";
import { placeInEngraving } from "./placing.js";
import { drawRoll } from "./roll.js";
import { jsonLines, request } from "./server.js";
import { emit, on, state } from "./state.js";
import { complain } from "./status.js";
import { goTo, hearPhrase, playing } from "./transport.js";
import { applyZoom } from "./zoom.js";

const CURSOR_OVERHANG = 250;
const FITTED_SYSTEMS = 3;
const MARKING_MS = 500; // between markings, while systems are still arriving

const view = $("#score");
const cursor = html("div", { class: "cursor" }); // outside the drawing, which it would repaint
const selected = [];
let systems = [];
let quarters = null;
let isRoll = false;
let layout = { bars: [], spots: [] };
let notesOfBar = new Map();
let followed = null;
let frame = null;
let engraving = new AbortController();

function addSystem(drawing, measures) {
  const layer = drawing.querySelector(".v-page-margin");
  const [, , width, height] = drawing.getAttribute("viewBox").split(" ");
  const element = html("div", { class: "system", style: { aspectRatio: `${width} / ${height}` } }, drawing);
  const system = { element, layer, measures, marks: svg("g", { class: "marks" }) };
  drawing.setAttribute("aria-hidden", true);
  layer.prepend(system.marks);
  element.onclick = (event) => {
    const note = noteNear(system, event);
    if (!event.shiftKey || !note) return goTo(note);
    extendTo(note);
    hearPhrase();
  };
  if (!systems.length) view.replaceChildren();
  view.append(element);
  systems.push(system);
  if (systems.length <= FITTED_SYSTEMS) applyZoom();
}

async function load() {
  engraving.abort();
  engraving = new AbortController();
  [systems, quarters, isRoll, layout] = [[], null, false, { bars: [], spots: [] }];
  view.replaceChildren(html("p", {}, "Engraving…"));
  let [marked, done] = [-Infinity, false];
  for await (const line of jsonLines(await request("engraving", { signal: engraving.signal }))) {
    if (line.svg) {
      addSystem(new DOMParser().parseFromString(line.svg, "image/svg+xml").documentElement, line.measures);
    }
    quarters = line.quarters ?? quarters;
    done = Boolean(line.done);
    if (quarters && performance.now() > marked + MARKING_MS) {
      mark();
      marked = performance.now();
    }
  }
  mark();
  isRoll = !done || !layout.spots.some(Boolean);
  if (isRoll) mark();
  emit("placed");
  if (!view.scrollTop) reveal(layout.bars[state.note.barRow]?.system);
}

function rollLayout() {
  const [{ drawings, bars, spots }, scrolled] = [drawRoll(state.piece), view.scrollTop];
  systems = [];
  for (const drawing of drawings) addSystem(drawing);
  view.scrollTop = scrolled;
  for (const item of [...bars, ...spots]) item.system = systems[item.system];
  return { bars, spots };
}

/** A stroke through a phrase's noteheads, for each system that it touches. */
function strokes(notes) {
  const spots = notes.map((note) => layout.spots[note.row]).filter(Boolean);
  return [...grouped(spots, (spot) => spot.system)].map(([system, own]) => {
    const steps = own.map(({ x, y, end }, n) => `${n && x > own[n - 1].x ? "L" : "M"}${x} ${y}H${end ?? x + 1}`);
    return [system, steps.join("")];
  });
}

const passOf = (note) => layout.bars[note.barRow]?.pass;

function mark() {
  if (!isRoll && !quarters) return;
  layout = isRoll ? rollLayout() : placeInEngraving(state.piece, systems, quarters);
  notesOfBar = grouped(state.piece.notes, (note) => note.barRow);
  const paths = new Map(systems.map((system) => [system, { odd: "", even: "" }]));
  const isOdd = [];
  for (const notes of state.piece.phrases.values()) {
    const shade = (isOdd[notes[0].line] = !isOdd[notes[0].line]) ? "odd" : "even";
    for (const [system, d] of strokes(notes.filter((note) => !passOf(note)))) paths.get(system)[shade] += d;
  }
  for (const [system, shades] of paths) {
    if (system.marked === shades.odd + shades.even) continue;
    system.marked = shades.odd + shades.even;
    system.marks.replaceChildren(...Object.entries(shades).map(([shade, d]) => svg("path", { class: shade, d })));
  }
  markSelection();
}

function markSelection() {
  for (const element of selected.splice(0)) element.remove();
  const add = (system, element) => selected.push(system.marks.appendChild(element));
  const heard = grouped(notesOfPassage(), (note) => note.phrase);
  const drawn = grouped([...heard.values()].flatMap(strokes), ([system]) => system);
  for (const [system, own] of drawn) add(system, svg("path", { class: "phrase", d: own.map(([, d]) => d).join("") }));
  const spot = layout.spots[state.note.row];
  if (spot) add(spot.system, svg("circle", { class: "note", cx: spot.x, cy: spot.y, r: 250 }));
}

/** In a repeat, a click stays with the pass that is selected. */
function noteNear(system, event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(system.layer.getScreenCTM().inverse());
  const here = state.piece.notes.filter((note) => layout.spots[note.row]?.system === system);
  return least(here, (note) => {
    const spot = layout.spots[note.row];
    const across = Math.max(spot.x - x, x - (spot.end ?? spot.x), 0);
    return Math.hypot(across, 2 * (spot.y - y)) + 0.01 * Math.abs(passOf(note) - (passOf(state.note) ?? 0));
  });
}

function reveal(system) {
  if (system && system.element.offsetHeight <= view.clientHeight) system.element.scrollIntoView({ block: "nearest" });
  else if (system) {
    const own = system.marks.querySelector(".note") ?? system.element;
    own.scrollIntoView({ block: "nearest" });
  }
}

function moveCursor() {
  const seconds = playing?.position ?? null;
  const bar = seconds !== null && state.piece.barAt("onset_s", seconds);
  const place = bar && layout.bars[bar.row];
  if (!place) return cursor.remove();
  const [left, top, right, bottom] = place.box;
  let [before, after] = [[bar.onset_s, left], [bar.offset_s, right]];
  for (const note of notesOfBar.get(bar.row) ?? []) {
    const x = layout.spots[note.row]?.x;
    if (x !== undefined && note.onset_s <= seconds) before = [note.onset_s, x];
    else if (x !== undefined && note.onset_s < after[0]) after = [note.onset_s, x];
  }
  const share = Math.min(Math.max((seconds - before[0]) / (after[0] - before[0]) || 0, 0), 1);
  const x = before[1] + share * (after[1] - before[1]);
  const { element, layer } = place.system;
  const [corner, matrix] = [element.getBoundingClientRect(), layer.getScreenCTM()];
  const tip = new DOMPoint(x, top - CURSOR_OVERHANG).matrixTransform(matrix);
  cursor.style.translate = `${tip.x - corner.x}px ${tip.y - corner.y}px`;
  cursor.style.height = `${Math.round(matrix.d * (bottom - top + 2 * CURSOR_OVERHANG))}px`;
  if (cursor.parentNode !== element) element.append(cursor);
  // A phrase's attack may begin in the system before its first note.
  const begun = playing.kind === "score" || seconds >= state.piece.phraseOf(state.note)[0].onset_s;
  if (begun && followed !== place.system) reveal((followed = place.system));
}

function animate() {
  moveCursor();
  if (playing) frame = requestAnimationFrame(animate);
}

on("playing", () => {
  cancelAnimationFrame(frame);
  followed = layout.bars[state.note?.barRow]?.system;
  animate();
});
on("opening", () => load().catch(complain));
on("piece", mark);
on("selection", () => {
  markSelection();
  reveal((followed = layout.bars[state.note.barRow]?.system));
});
on("range", markSelection);
on("zoom", () => reveal(layout.bars[state.note?.barRow]?.system));
