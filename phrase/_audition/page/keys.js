// The keyboard, and its list in the page.

import { redo, undo } from "./changes.js";
import { hearSide, keep } from "./compare.js";
import { $, fill, html } from "./dom.js";
import { save } from "./files.js";
import { state } from "./state.js";
import { tell } from "./status.js";
import { pauseOrPlay, stepNote, stepPart, stepPhrase, stop, toggle, toggleScore } from "./transport.js";
import { hearSource, merge, nextTake, split } from "./units.js";
import { foldPanels, toggleContinuous, zoomBy } from "./zoom.js";

const KEYS = [
  ["Space", "Play, pause or resume", { " ": pauseOrPlay }],
  ["Shift click", "Choose the bars and parts up to there", {}],
  ["← →", "Previous or next phrase", { arrowleft: () => stepPhrase(-1), arrowright: () => stepPhrase(1) }],
  ["↑ ↓", "Part above or below", { arrowup: () => stepPart(-1), arrowdown: () => stepPart(1) }],
  ["Shift ← →", "Previous or next note", { "shift arrowleft": () => stepNote(-1), "shift arrowright": () => stepNote(1) }],
  ["P", "Play the score from this bar", { p: toggleScore }],
  ["L, T", "Loop; play with the other parts", { l: () => toggle("loop"), t: () => toggle("together") }],
  ["S, M", "Split at this note; merge with the phrase before", { s: split, m: merge }],
  ["U, N", "Hear the recording behind this note; try another take", { u: hearSource, n: nextTake }],
  ["K, 1, 2", "Keep as A; hear A; hear B", { k: keep, 1: () => hearSide(0), 2: () => hearSide(1) }],
  ["G", "Go to a bar, or choose a range", { g: () => $("#bars").select() }],
  ["− + 0, F", "Zoom out, in and to fit; fold the panels away", { "-": () => zoomBy(-1), "+": () => zoomBy(1), "=": () => zoomBy(1), 0: () => zoomBy(0), f: foldPanels }],
  ["V", "Show the score as one long line, or in pages", { v: toggleContinuous }],
  ["Ctrl Z", "Undo, and with Shift, redo", { "ctrl z": undo, "ctrl shift z": redo, "ctrl y": redo }],
  ["O, Ctrl S", "Open; save the plan", { o: () => $("#show-open").click(), "ctrl s": () => save("json") }],
  ["Esc", "Stop, and return to the score", { escape: leave }],
  ["?", "This list", { "?": () => $("#show-keys").click() }],
];
const actions = Object.assign({}, ...KEYS.map(([, , own]) => own));

function leave() {
  stop();
  tell("");
  $("#score").focus();
}

function nameOf(event) {
  const key = event.key.toLowerCase();
  const control = event.ctrlKey || event.metaKey;
  const shift = event.shiftKey && (control || key.startsWith("arrow"));
  return `${control ? "ctrl " : ""}${shift ? "shift " : ""}${key}`;
}

function belongsTo(target, name) {
  if (name === "escape" || name.startsWith("ctrl")) return false;
  if (target.matches("[type=text], [type=number]")) return true;
  if (target.matches("select")) return !pointed && (name === " " || name.includes("arrow"));
  if (name === " ") return target.matches("button, summary, [type=checkbox]");
  return name.includes("arrow") && target.matches("[type=range]");
}

// A menu that was used with the mouse keeps the focus, and must not take the shortcuts for its own.
let pointed = false;
addEventListener("pointerdown", () => (pointed = true));

addEventListener("keydown", (event) => {
  const [name, handled] = [nameOf(event), event.defaultPrevented];
  pointed &&= name !== "tab";
  if (event.target.matches("aside select, #bench select") && /^\S$/.test(name)) event.preventDefault();
  const taken = handled || event.altKey || $("dialog[open]") || belongsTo(event.target, name);
  if (taken || !Object.hasOwn(actions, name) || !state.piece) return;
  event.preventDefault();
  if (!event.repeat || name.includes("arrow")) actions[name]();
});

// A button that was clicked would otherwise keep the space bar.
addEventListener("click", (event) => {
  if (event.detail && event.target.closest("button") && !$("dialog[open]") && state.piece) {
    $("#score").focus({ preventScroll: true });
  }
});

fill($("#keys-dialog dl"), KEYS.flatMap(([keys, does]) => [html("dt", {}, keys), html("dd", {}, does)]));
