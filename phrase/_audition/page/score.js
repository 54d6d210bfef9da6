// The score, with its phrases marked and a cursor that follows the sound.

import { aligner, commonSpacing } from "./aligning.js";
import { $, fill, html, svg } from "./dom.js";
import { extendTo, notesOfPassage } from "./passage.js";
import { grouped, least } from "./piece.js";
import { placeInEngraving } from "./placing.js";
import { drawRoll } from "./roll.js";
import { follow, onScreen, resumeFollowing, reveal } from "./scrolling.js";
import { jsonLines, request } from "./server.js";
import { emit, on, state } from "./state.js";
import { complain } from "./status.js";
import { goTo, hearPhrase, playing } from "./transport.js";
import { applyZoom, forgetZoom, keepingPlace, layoutFor, magnification, setLayout } from "./zoom.js";

const ENGRAVED_UNITS = 10; // in one of a drawing's outer units
const CURSOR_OVERHANG = 250;
const [ENGRAVED_RING, ROLL_RING] = [250, 7]; // the radius around the selected note
const FITTED_SYSTEMS = 3;
const MARKING_MS = 500; // between markings, while systems are still arriving
const ROLL_S = 20; // in sight at once, within these pixels a second:
const [SLOWEST_ROLL, FASTEST_ROLL] = [36, 72];
const NOWHERE = { bars: [], spots: [] };

const view = $("#score");
const cursor = html("div", { class: "cursor" }); // outside the drawing, which it would repaint
const gutter = html("div", { class: "gutter", "aria-hidden": true });
const selected = [];
let systems = [];
let spacing = null; // of a continuous score's staves
let quarters = null;
let isRoll = false;
let layout = NOWHERE;
let notesOfBar = new Map();
let drawnName = null;
let frame = null;
let engraving = new AbortController();

/** A system takes the place of its older self, so the view stays put when the score is saved. */
function addSystem(drawing, units, engraved = {}) {
  const layer = drawing.querySelector(".v-page-margin");
  const { width, height } = drawing.viewBox.baseVal;
  const element = html("div", { class: "system" }, drawing);
  element.style.setProperty("--width", width * units);
  element.style.setProperty("--height", height * units);
  const system = { ...engraved, element, layer, engravedHeight: height * units, marks: svg("g", { class: "marks" }) };
  drawing.setAttribute("aria-hidden", true);
  layer.prepend(system.marks);
  element.onclick = (event) => {
    const note = noteNear(system, event);
    if (!event.shiftKey || !note) return goTo(note);
    extendTo(note);
    hearPhrase();
  };
  const older = $("#score .stale");
  if (older) older.replaceWith(element);
  else view.append(element);
  systems.push(system);
  return system;
}

/** Begin to draw afresh. The last drawing stays in sight meanwhile, if it is laid out alike. */
function begin(kind) {
  if (view.dataset.layout !== kind || !$("#score .system")) view.replaceChildren(...(kind === "pages" ? [] : [gutter]));
  setLayout(kind);
}

function retireSystems() {
  for (const { element, marks } of systems.splice(0)) {
    element.classList.add("stale");
    marks.remove();
  }
}

const dropRetired = () => view.querySelectorAll(".stale").forEach((element) => element.remove());

function alignSystems() {
  spacing = commonSpacing(systems);
  for (const system of systems) system.align(spacing);
}

function addEngraved({ svg: text, measures, staves }) {
  if (!systems.length) begin(layoutFor(staves.length));
  const drawing = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  const system = addSystem(drawing, ENGRAVED_UNITS, { measures, staves });
  if (view.dataset.layout === "continuous") {
    system.align = aligner(system);
    const fits = spacing && staves.every(([number]) => spacing.staves.has(String(number)));
    if (fits && ($("#score .stale") || systems.length > FITTED_SYSTEMS)) system.align(spacing);
    else alignSystems();
  }
  if (systems.length <= FITTED_SYSTEMS) keepingPlace(applyZoom);
}

async function load() {
  engraving.abort();
  engraving = new AbortController();
  retireSystems();
  [quarters, isRoll, layout] = [null, false, NOWHERE];
  if (drawnName !== state.piece.name) {
    [drawnName, spacing] = [state.piece.name, null];
    forgetZoom();
    setLayout("pages");
    view.replaceChildren(html("p", {}, "Engraving…"));
    emit("drawn");
  }
  view.setAttribute("aria-busy", true);
  let [marked, done] = [-Infinity, false];
  for await (const line of jsonLines(await request("engraving", { signal: engraving.signal }))) {
    if (line.measures?.length) addEngraved(line);
    quarters = line.quarters ?? quarters;
    done = Boolean(line.done);
    if (quarters && performance.now() > marked + MARKING_MS) {
      mark();
      marked = performance.now();
    }
  }
  dropRetired();
  if (systems[0]?.align) alignSystems();
  keepingPlace(applyZoom);
  mark();
  isRoll = !done || !layout.spots.some(Boolean);
  if (isRoll) mark();
  view.setAttribute("aria-busy", false);
  emit("placed");
  if (!view.scrollTop && !view.scrollLeft) revealSelection();
}

/** `labels` are { text, y }, and stay at the left while the music moves. */
function showGutter(labels, height) {
  const units = (length) => `calc(${length} * var(--unit))`;
  gutter.style.height = units(height);
  fill(gutter, labels.map(({ text, y }) => html("span", { title: text, style: { top: units(y) } }, text)));
}

function rollLayout() {
  const scrolled = [view.scrollLeft, view.scrollTop];
  begin("roll");
  retireSystems();
  emit("drawn"); // the colour key takes its room first
  const pxPerS = Math.min(Math.max(view.clientWidth / ROLL_S, SLOWEST_ROLL), FASTEST_ROLL) * magnification;
  const { drawings, labels, height, bars, spots } = drawRoll(state.piece, view.clientHeight - 4, pxPerS);
  for (const drawing of drawings) addSystem(drawing, 1);
  dropRetired();
  showGutter(labels, height);
  applyZoom();
  view.scrollTo(...scrolled);
  emit("drawn");
  for (const item of [...bars, ...spots]) item.system = systems[item.system];
  return { bars, spots };
}

function engravedLayout() {
  const placed = placeInEngraving(state.piece, systems, quarters);
  if (view.dataset.layout !== "continuous") return placed;
  // Straight after a save, the spacing may still hold a staff that has been deleted.
  const drawn = [...spacing.staves].filter(([staff]) => placed.partOf.has(Number(staff)));
  const labels = [...grouped(drawn, ([staff]) => placed.partOf.get(Number(staff)))].map(([part, staves]) =>
    ({ text: state.piece.parts[part].name, y: (staves[0][1].top + staves.at(-1)[1].bottom) / 2 }));
  showGutter(labels, spacing.height);
  return placed;
}

/** A stroke through a phrase's noteheads, for each system that it touches. */
function strokes(notes) {
  const spots = notes.map((note) => layout.spots[note.row]).filter(Boolean);
  return [...grouped(spots, (spot) => spot.system)].map(([system, own]) => {
    const goesOn = (spot, last) => !isRoll && last && spot.x > last.x && spot.staff === last.staff;
    const steps = own.map(({ x, y, end }, n) => `${goesOn(own[n], own[n - 1]) ? "L" : "M"}${x} ${y}H${end ?? x + 1}`);
    return [system, steps.join("")];
  });
}

const passOf = (note) => layout.bars[note.barRow]?.pass;

function mark() {
  if (!isRoll && !quarters) return;
  layout = isRoll ? rollLayout() : engravedLayout();
  notesOfBar = grouped(state.piece.notes, (note) => note.barRow);
  const paths = new Map(systems.map((system) => [system, { odd: "", even: "" }]));
  const isOdd = [];
  // In a roll the colours tell the parts apart, so only the selected phrase is marked.
  for (const notes of isRoll ? [] : state.piece.phrases.values()) {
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
  if (spot) add(spot.system, svg("circle", { class: "note", cx: spot.x, cy: spot.y, r: isRoll ? ROLL_RING : ENGRAVED_RING }));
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

function revealSelection() {
  const bar = layout.bars[state.note.barRow];
  const spot = layout.spots[state.note.row] ?? (bar && { system: bar.system, x: bar.box[0], y: bar.box[1] });
  if (spot) reveal(spot);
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
  const { system } = place;
  const { element } = system;
  const overhang = isRoll ? 0 : CURSOR_OVERHANG;
  const [tip, foot] = [top - overhang, bottom + overhang].map((y) => onScreen({ system, x, y }));
  const corner = element.getBoundingClientRect();
  // A phrase's attack may begin in the system before its first note.
  const begun = playing.kind === "score" || seconds >= state.piece.phraseOf(state.note)[0].onset_s;
  if (begun) follow(tip.x, system);
  cursor.style.translate = `${tip.x - corner.x}px ${tip.y - corner.y}px`;
  cursor.style.height = `${Math.round(foot.y - tip.y)}px`;
  if (cursor.parentNode !== element) element.append(cursor);
}

function animate() {
  moveCursor();
  if (playing) frame = requestAnimationFrame(animate);
}

on("playing", () => {
  cancelAnimationFrame(frame);
  resumeFollowing();
  animate();
});
on("opening", () => load().catch(complain));
on("piece", mark);
on("selection", () => {
  markSelection();
  revealSelection();
});
on("range", markSelection);
on("resized", () => {
  if (!systems.length) return;
  if (isRoll) mark();
  else if (layoutFor(systems[0].staves.length) !== view.dataset.layout) load().catch(complain);
});
on("zoom", () => state.piece && !playing && revealSelection());
