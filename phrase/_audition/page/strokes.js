// How each note of the selected phrase is played: its role, stroke, swell and vibrato.

import { edit } from "./changes.js";
import { $, button, fill, html, menu, pitchName, slider, svg } from "./dom.js";
import { placeOf } from "./piece.js";
import { on, select, state } from "./state.js";

const ROLES = [
  ["", "Not decided"], ["melody", "Melody"], ["bass", "Bass"], ["inner", "Inner voice"],
  ["figure", "Accompanying figure"], ["tutti", "Tutti"],
];
const percent = (share) => `${Math.round(100 * share)}%`;
const decibels = (db) => `${db.toFixed(1)} dB`;
const CONTROLS = [
  ["lift", "Lift", { min: 0, max: 0.9, step: 0.05 }, percent, "The share of the note that is left silent"],
  ["bite", "Bite", { min: -1, max: 1, step: 0.05 }, (bite) => bite.toFixed(2), "From a gentle start to a hard one"],
  ["bloom_db", "Swell", { min: -12, max: 12, step: 0.5 }, decibels, "How far the note grows in its middle"],
  ["taper_db", "Taper", { min: -24, max: 24, step: 0.5 }, decibels, "How far the note has died away at its end"],
  ["vibrato", "Vibrato", { min: -1, max: 2, step: 0.05 }, (more) => percent(1 + more), "Of the instrument's usual depth"],
];
const STEPS = 24; // of a note's outline
const BLOOM_PEAK = 0.4; // where a swell is fullest, as a share of the note

let wholePhrase = true;

const differs = ({ playing, planned }, name) => playing[name] !== planned[name];
const change = (what, value) =>
  edit({ kind: "playing", place: placeOf(state.note), whole_phrase: wholePhrase, what, value });

/** The note as a band: its length is the stroke's, its thickness the level, and its wave the vibrato. */
function outline({ lift, bite, bloom_db, taper_db, vibrato }) {
  const rise = 0.12 * (1 - bite) + 0.01;
  const points = Array.from({ length: STEPS + 1 }, (_, step) => {
    const at = step / STEPS;
    const bloom = Math.sin((Math.PI / 2) * Math.min(at / BLOOM_PEAK, (1 - at) / (1 - BLOOM_PEAK)));
    const half = Math.min(9 * 10 ** ((bloom_db * bloom - taper_db * at) / 20), 17) * Math.min(at / rise + 0.2, 1);
    return [96 * at * (1 - lift), 20 + (1 + vibrato) * Math.sin((step * Math.PI) / 2), half];
  });
  const edge = (side) => points.map(([x, y, half]) => `${x},${y + side * half}`);
  return svg("svg", { viewBox: "0 0 100 40", preserveAspectRatio: "none", "aria-hidden": true },
    svg("polygon", { points: [...edge(-1), ...edge(1).reverse()].join(" ") }));
}

function cell(shown, held) {
  const note = state.piece.notes[shown.row];
  const name = pitchName(note.pitch, { natural: note.natural, fifths: state.piece.fifths[note.barRow] });
  const changed = Object.keys(shown.playing).some((what) => differs(shown, what));
  const { role, lift } = shown.playing;
  return html(
    "button",
    {
      class: `stroke ${changed ? "chosen" : ""} ${note.phrase === state.note.phrase ? "" : "outside"}`,
      "aria-current": note === state.note, "data-key": `stroke${shown.row}`, tabindex: note === state.note ? 0 : -1,
      style: { flexGrow: (100 * (note.offset_s - note.onset_s)) / (1 - lift) }, onclick: () => select(note),
    },
    name,
    outline(held ? shown.playing : { lift, bite: 1, bloom_db: 0, taper_db: 12, vibrato: -1 }),
    html("small", {}, role),
  );
}

function control(shown, [name, label, range, format, title]) {
  const attributes = { ...range, value: shown.playing[name], "data-key": name };
  const element = slider(label, attributes, { format, title, released: (value) => change(name, value) });
  element.classList.toggle("changed", differs(shown, name));
  return element;
}

function show() {
  const { notes, held } = state.phrase;
  const shown = notes.find(({ row }) => row === state.note.row);
  if (!shown) return;
  const scope = html("input", {
    type: "checkbox", checked: wholePhrase, "data-key": "scope",
    onchange: ({ target }) => (wholePhrase = target.checked),
  });
  fill(
    $("#strokes"),
    html("div", { class: "stroke-strip" }, notes.map((note) => cell(note, held))),
    html("div", { class: "stroke-controls" }, CONTROLS.slice(0, held ? undefined : 1).map((each) => control(shown, each))),
    html(
      "div",
      { class: "group" },
      menu(ROLES, shown.playing.role, (role) => change("role", role), { "data-key": "role", "aria-label": "Role" }),
      html("label", {}, scope, " Change the whole phrase"),
      button("As planned", () => change(null), { title: "Take back the changes to these strokes" }),
    ),
  );
}

on("phrase", show);
