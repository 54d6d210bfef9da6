// The selected phrase, and how each note is joined to the last. While the engine's fold is open, it
// shows the recorded unit under each note.

import { edit } from "./changes.js";
import { $, button, capitalised, centreIn, counted, fill, html, menu } from "./dom.js";
import { placeOf } from "./piece.js";
import { post } from "./server.js";
import { emit, on, select, state } from "./state.js";
import { complain } from "./status.js";
import { hearUnit, playing } from "./transport.js";

const LEGEND = { attack: "attack", recorded: "recorded join", borrowed: "borrowed join", built: "built join", splice: "splice" };
const STARTS = { // by family: a note that begins a phrase, and one that is articulated within it
  bowed: ["new bow", "bow change"], woodwind: ["breath", "tongued"], brass: ["breath", "tongued"], voice: ["breath", "new syllable"],
};

let shown = null; // the server's account of the selected note's phrase
let asked = 0;

const selectedUnit = () => shown?.notes.find(({ row }) => row === state.note.row)?.unit;
const chooseTake = (unit) => edit({ kind: "take", place: placeOf(state.note), unit: Number(unit) });
const selectedGesture = () => shown?.notes.find(({ row }) => row === state.note.row)?.gesture;
const chooseGesture = (gesture) => edit({ kind: "gesture", place: placeOf(state.note), gesture: Number(gesture) });
const isTechnical = () => $("#engine").open;
const canSplit = () => state.piece.phraseOf(state.note)[0] !== state.note;

export const split = () => canSplit() && edit({ kind: "split", place: placeOf(state.note) });
export const merge = () => edit({ kind: "merge", place: placeOf(state.piece.phraseOf(state.note)[0]) });
export const hearSource = () => selectedUnit() !== undefined && hearUnit(shown.instrument, selectedUnit());

/** A note that borrows a gesture takes the next of those, which is heard more than another tone. */
export function nextTake() {
  const gesture = shown?.gestures.findIndex(([each]) => each === selectedGesture()) ?? -1;
  if (gesture >= 0) return chooseGesture(shown.gestures[(gesture + 1) % shown.gestures.length][0]);
  const index = shown?.takes.findIndex(([unit]) => unit === selectedUnit()) ?? -1;
  if (index >= 0) chooseTake(shown.takes[(index + 1) % shown.takes.length][0]);
}

function cell({ row, sources, join, recorded, borrowed, chosen }, low, high) {
  const note = state.piece.notes[row];
  const name = state.piece.nameOf(note);
  const kind = join === "attack" ? "attack" : recorded ? "recorded" : borrowed ? "borrowed" : "built";
  const begins = kind === "attack" ? "attack" : `${join}, ${LEGEND[kind]}${borrowed ? ` from ${borrowed}` : ""}`;
  const opens = state.piece.phraseOf(note)[0] === note;
  const [fresh, articulated] = STARTS[shown.family] ?? ["new phrase", "joined"];
  const played = opens ? fresh : { attack: shown.held ? "detached" : "", articulated, slurred: "slurred" }[join];
  const words = isTechnical() ? `${name}, ${begins}: ${sources.join(", spliced to ")}` : [name, played].filter(Boolean).join(", ");
  const top = `calc(6px + (100% - 66px) * ${(high - note.pitch) / (high - low)})`;
  return html(
    "button",
    {
      class: `cell ${chosen ? "chosen" : ""} ${note.phrase === state.note.phrase ? "" : "outside"}`,
      title: words, "aria-label": words, "aria-current": note === state.note,
      "data-key": `note${row}`, tabindex: note === state.note ? 0 : -1,
      style: { flexGrow: 100 * (note.offset_s - note.onset_s) }, onclick: () => select(note),
    },
    html("span", { class: "head", style: { top } }, name),
    (isTechnical() || opens) && html("span", { class: `join ${kind}` }),
    html("span", { class: "sources" },
      (isTechnical() ? sources.map(shortened) : [played]).map((text) => html("span", {}, html("bdi", {}, text)))),
  );
}

function shortened(name) {
  const repeats = name.toLowerCase().startsWith(`${shown.instrument.replaceAll("-", " ")} `);
  return repeats ? name.slice(shown.instrument.length + 1) : name;
}

const unitControls = () => [
  menu(shown.takes, selectedUnit(), chooseTake, { "data-key": "take", "aria-label": "Take", title: "Take (N)" }),
  shown.gestures.length > 0 &&
    menu([...shown.gestures, [-1, "A built join"]], selectedGesture(), chooseGesture, {
      "data-key": "gesture", "aria-label": "Gesture", title: "The player's gesture that leads into this note (N)",
    }),
  button("Hear source", hearSource, { title: "U" }),
  html("span", { class: "hint end" },
    Object.entries(LEGEND).flatMap(([kind, words]) => [html("i", { class: `join ${kind}` }), words])),
];

function show() {
  const pitches = shown.notes.map(({ row }) => state.piece.notes[row].pitch);
  const [low, high] = [Math.min(...pitches) - 1, Math.max(...pitches) + 1];
  fill(
    $("#units"),
    html("div", { class: "strip" }, shown.notes.map((note) => cell(note, low, high))),
    html(
      "div",
      { class: "row" },
      button("Split here", split, { title: "Start a phrase at this note (S)", disabled: !canSplit() }),
      button("Merge back", merge, { title: "Join this phrase to the one before (M)", disabled: !shown.can_merge }),
      isTechnical() ? unitControls() : button("Another take", nextTake, { title: "Play this note a little differently (N)" }),
    ),
  );
  centreIn($(".strip"), $('.cell[aria-current="true"]'));
  fill($("#notices"), shown.notices.map((notice) => html("li", {}, capitalised(notice.replace(`${state.piece.name}: `, "")))));
}

function showWhere() {
  const { piece, note } = state;
  const [notes, openings] = [piece.phraseOf(note), piece.openings(note.part)];
  const [first, last] = [notes[0].bar, notes.at(-1).bar];
  $("#where").textContent = [
    piece.parts[note.part].name,
    `phrase ${openings.indexOf(notes[0]) + 1} of ${openings.length}`,
    first === last ? `bar ${first}` : `bars ${first}–${last}`,
    counted(notes.length, "note"),
  ].join(" · ");
}

async function load() {
  const turn = ++asked;
  showWhere();
  await playing?.started;
  if (turn !== asked) return;
  const answer = await (await post("phrase", placeOf(state.note))).json();
  if (turn !== asked || answer.revision !== state.workspace.revision) return;
  shown = state.phrase = answer;
  show();
  emit("phrase");
}

$("#engine").addEventListener("toggle", () => shown?.revision === state.workspace.revision && show());
on("piece selection placed", () => load().catch(complain));
