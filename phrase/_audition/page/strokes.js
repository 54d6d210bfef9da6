// How each note of the selected phrase is played: its role, stroke, swell and vibrato.

import { edit } from "./changes.js";
import { $, button, centreIn, decibels, fill, html, menu, slider, svg } from "./dom.js";
import { least, placeOf } from "./piece.js";
import { on, select, state } from "./state.js";

const ROLES = [
  ["", "Not decided"], ["melody", "Melody"], ["bass", "Bass"], ["inner", "Inner voice"],
  ["figure", "Accompanying figure"], ["tutti", "Tutti"],
];
const percent = (share) => `${Math.round(100 * share)}%`;
const hardness = (bite) => (bite ? `${percent(Math.abs(bite))} ${bite < 0 ? "soft" : "hard"}` : "usual");
const CONTROLS = {
  lift: ["Lift", { min: 0, max: 0.9, step: 0.05 }, percent, "The share of the note that is left silent"],
  bite: ["Bite", { min: -1, max: 1, step: 0.05 }, hardness, "From a gentle start to a hard one"],
  bloom_db: ["Swell", { min: -12, max: 12, step: 0.5 }, decibels, "How far the note grows in its middle"],
  taper_db: ["Taper", { min: -24, max: 24, step: 0.5 }, decibels, "How far the note has died away at its end"],
  vibrato: ["Depth", { min: -1, max: 2, step: 0.05 }, (more) => percent(1 + more), "Of the instrument's usual vibrato"],
};
/** Ways of playing, by name. A note is called by the one that its figures are nearest to. */
const MANNERS = {
  Stroke: {
    gentle: { lift: 0, bite: -0.6 }, sustained: { lift: 0, bite: 0 }, accented: { lift: 0, bite: 0.8 },
    detached: { lift: 0.25, bite: 0.1 }, hammered: { lift: 0.3, bite: 0.9 }, short: { lift: 0.55, bite: 0.3 },
  },
  Shape: {
    even: { bloom_db: 0, taper_db: 0 }, swelling: { bloom_db: 3, taper_db: 0 },
    fading: { bloom_db: 0, taper_db: 6 }, growing: { bloom_db: 0, taper_db: -6 },
  },
  Vibrato: { none: { vibrato: -1 }, light: { vibrato: -0.5 }, usual: { vibrato: 0 }, wide: { vibrato: 0.7 } },
};
/** A struck or plucked note can only be let go sooner. */
const STRUCK_MANNERS = { Stroke: { sustained: { lift: 0 }, detached: { lift: 0.25 }, short: { lift: 0.55 } } };
const WEIGHTS = { lift: 3 }; // a lift of a third is heard as clearly as the hardest bite
const VARIED = "varied";
const STEPS = 24; // of a note's outline
const BLOOM_PEAK = 0.4; // where a swell is fullest, as a share of the note

let wholePhrase = true;

const differs = ({ playing, planned }, name) => playing[name] !== planned[name];
const scope = () => ({ place: placeOf(state.note), whole_phrase: wholePhrase });
const change = (what, value) => edit({ kind: "playing", ...scope(), what, value });
const inPhrase = ({ row }) => state.piece.notes[row].phrase === state.note.phrase;

function mannerOf(playing, manners) {
  const distance = (name) =>
    Math.hypot(...Object.entries(manners[name]).map(([what, value]) => (WEIGHTS[what] ?? 1) * (playing[what] - value)));
  return least(Object.keys(manners), distance);
}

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
  const name = state.piece.nameOf(note);
  const changed = Object.keys(shown.playing).some((what) => differs(shown, what));
  const { lift } = shown.playing;
  const [stroke, shape, vibrato] = Object.values(held ? MANNERS : STRUCK_MANNERS).map((own) => mannerOf(shown.playing, own));
  const words = [name, stroke, shape, vibrato && `vibrato ${vibrato}`].filter(Boolean).join(", ");
  return html(
    "button",
    {
      class: `stroke ${changed ? "chosen" : ""} ${inPhrase(shown) ? "" : "outside"}`, title: words, "aria-label": words,
      "aria-current": note === state.note, "data-key": `stroke${shown.row}`, tabindex: note === state.note ? 0 : -1,
      style: { flexGrow: (100 * (note.offset_s - note.onset_s)) / (1 - lift) }, onclick: () => select(note),
    },
    name,
    outline(held ? shown.playing : { lift, bite: 1, bloom_db: 0, taper_db: 12, vibrato: -1 }),
    html("small", {}, shape && shape !== "even" ? `${stroke}, ${shape}` : stroke),
  );
}

function control(shown, name) {
  const [label, range, format, title] = CONTROLS[name];
  const attributes = { ...range, value: shown.playing[name], "data-key": name };
  const element = slider(label, attributes, { format, title, released: (value) => change(name, value) });
  element.classList.toggle("changed", differs(shown, name));
  return element;
}

const labelled = (label, ...rest) =>
  html("label", { class: "choice" }, html("span", {}, label), menu(...rest, { "data-key": label, "aria-label": label }));

/** A menu of manners, over the sliders for their figures. */
function column(shown, [label, manners]) {
  const notes = wholePhrase ? state.phrase.notes.filter(inPhrase) : [shown];
  const found = new Set(notes.map(({ playing }) => mannerOf(playing, manners)));
  const names = [...(found.size > 1 ? [VARIED] : []), ...Object.keys(manners)];
  const choose = (name) => name !== VARIED && edit({ kind: "manner", ...scope(), values: manners[name] });
  return html("div", {},
    labelled(label, names, found.size > 1 ? VARIED : [...found][0], choose),
    Object.keys(Object.values(manners)[0]).map((name) => control(shown, name)));
}

function show() {
  const { notes, held, revision } = state.phrase ?? {};
  const shown = revision === state.workspace?.revision && notes?.find(({ row }) => row === state.note.row);
  if (!shown) return;
  const tick = html("input", {
    type: "checkbox", checked: wholePhrase, "data-key": "scope", "aria-label": "Change the whole phrase",
    onchange({ target }) {
      wholePhrase = target.checked;
      show();
    },
  });
  fill(
    $("#strokes"),
    html("div", { class: "stroke-strip" }, notes.map((note) => cell(note, held))),
    html("div", { class: "stroke-controls" },
      Object.entries(held ? MANNERS : STRUCK_MANNERS).map((manners) => column(shown, manners)),
      html("div", {},
        labelled("Role", ROLES, shown.playing.role, (role) => change("role", role)),
        html("label", { class: "tick" }, tick, "Whole phrase"),
        button("As planned", () => change(null), { title: "Take back the changes to these strokes" }))),
  );
  centreIn($(".stroke-strip"), $('.stroke[aria-current="true"]'));
}

on("phrase tab", show);
