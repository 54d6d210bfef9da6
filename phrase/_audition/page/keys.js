// The keyboard, and its list in the page.

import { redo, undo } from "./changes.js";
import { hearSide, keep } from "./compare.js";
import { $, fill, html } from "./dom.js";
import { save } from "./files.js";
import { state } from "./state.js";
import { tell } from "./status.js";
import { stepNote, stepPart, stepPhrase, stop, toggle, togglePhrase, toggleScore } from "./transport.js";
import { hearSource, merge, nextTake, split } from "./units.js";

const KEYS = [
  ["Space", "Play the phrase, or stop", { " ": togglePhrase }],
  ["← →", "Previous or next phrase", { arrowleft: () => stepPhrase(-1), arrowright: () => stepPhrase(1) }],
  ["↑ ↓", "Part above or below", { arrowup: () => stepPart(-1), arrowdown: () => stepPart(1) }],
  ["Shift ← →", "Previous or next note", { "shift arrowleft": () => stepNote(-1), "shift arrowright": () => stepNote(1) }],
  ["P", "Play the score from this bar", { p: toggleScore }],
  ["L, T", "Loop; play with the other parts", { l: () => toggle("loop"), t: () => toggle("together") }],
  ["S, M", "Split at this note; merge with the phrase before", { s: split, m: merge }],
  ["U, N", "Hear this note's source; try its next take", { u: hearSource, n: nextTake }],
  ["K, 1, 2", "Keep as A; hear A; hear B", { k: keep, 1: () => hearSide(0), 2: () => hearSide(1) }],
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
  if (target.matches("select, [type=text], [type=number]")) return true;
  if (name === " ") return target.matches("button, [type=checkbox]");
  return name.includes("arrow") && target.matches("[type=range]");
}

addEventListener("keydown", (event) => {
  const name = nameOf(event);
  const taken = event.defaultPrevented || event.altKey || $("dialog[open]") || belongsTo(event.target, name);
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
