// What is playing. There is only ever one thing.

import { Clip } from "./clip.js";
import { $ } from "./dom.js";
import { forgetRange, passage } from "./passage.js";
import { least } from "./piece.js";
import { query } from "./server.js";
import { pauseClock } from "./speaker.js";
import { emit, gains, on, select, state } from "./state.js";
import { busy } from "./status.js";
import { Stream } from "./stream.js";

const TICK_MS = 30;
const SOUND_FIRST_MS = 400;

export const baton = { tempo: 1, dynamics: 0, budget: 0.7, preferences: [], paused: false };
export let playing = null;
let held = false; // by the space bar

function play(sound) {
  playing?.stop();
  playing = sound;
  baton.paused = held = false;
  emit("playing");
  return sound && busy("Preparing the sound", () => sound.started);
}

export const stop = () => play(null);
export const streaming = () => playing?.kind === "score";
export const steer = (...control) => streaming() && playing.steer(...control);

/** `side` is "a" or "b" for a comparison. */
export function hearPhrase(side = null) {
  const { note, together, range, piece } = state;
  const levels = gains();
  if (!together && !range) levels[note.part] = state.mixer[note.part].trim;
  const lapS = range && piece.bars[range.last].offset_s - piece.bars[range.first].onset_s;
  return play(new Clip(side ?? "phrase", "hear", { passage: passage(), together, gains: levels, side }, lapS));
}

export const hearUnit = (instrument, unit) => play(new Clip("unit", query("unit", { instrument, unit })));
export const hearTake = (instrument, { id, name }) => play(new Clip("take", query("take", { instrument, take: id, name })));
export const hearDemonstration = (instrument) => play(new Clip("demo", query("demo", { instrument })));

const forParts = (control, values) => values.map((value, part) => [control, value, String(part + 1)]);

const loopedBars = () => (state.loop && state.range ? [state.range.first, state.range.last] : null);

/** A loop keeps to the chosen bars, so the score starts again when those change. */
const keepToLoop = () => streaming() && String(playing.within) !== String(loopedBars()) && hearAgain();

export function playScore(bar = state.note.barRow) {
  const controls = () => [
    ["tempo", baton.tempo],
    ["dynamics", baton.dynamics],
    ["loop", Number(state.loop)],
    ...forParts("level", gains()),
    ...forParts("prefer", baton.preferences),
  ];
  return play(new Stream(bar, baton.budget, state.piece.parts.length, controls, loopedBars()));
}

/** Let the user hear a change: the score goes on from its bar, or else the phrase is played. */
export function hearAgain() {
  if (!streaming()) return hearPhrase();
  const position = playing.position;
  return playScore(position === null ? undefined : state.piece.barAt("onset_s", position).row);
}

/** Go on with what was playing before a save. `rowOf` gives the new row of a second in the old score. */
export function carryOn(rowOf) {
  if (!playing || playing.apart) return;
  if (held || baton.paused) return stop();
  if (streaming()) return playScore(playing.position === null ? undefined : rowOf(playing.position));
  return state.loop ? hearPhrase(playing.kind === "phrase" ? null : playing.kind) : stop();
}

export function goTo(note) {
  if (!note) return;
  forgetRange();
  state.note = note;
  const sounding = streaming() ? playScore(note.barRow) : hearPhrase();
  // Repainting a large score would hold the sound up, so that comes second.
  const waited = new Promise((done) => setTimeout(done, SOUND_FIRST_MS));
  Promise.race([sounding, waited]).then(() => select(state.note));
}

export function stepPhrase(by) {
  const openings = state.piece.openings(state.note.part);
  goTo(openings[openings.indexOf(state.piece.phraseOf(state.note)[0]) + by]);
}

export function stepNote(by) {
  const line = state.piece.notes.filter((note) => note.line === state.note.line);
  select(line[line.indexOf(state.note) + by] ?? state.note);
}

export function stepPart(by) {
  const { part, onset_quarter: quarter } = state.note;
  const beyond = state.piece.notes.filter((note) => (note.part - part) * by > 0);
  goTo(least(beyond, (note) => 1e9 * Math.abs(note.part - part) + Math.abs(note.onset_quarter - quarter)));
}

const togglePhrase = () => (playing && !playing.apart ? stop() : hearPhrase());
export function pauseOrPlay() {
  if (!playing || playing.apart) return hearPhrase();
  pauseClock((held = !held));
  emit("playing");
}

export const toggleScore = () => (streaming() ? stop() : playScore());

export function toggle(name) {
  state[name] = !state[name];
  $(`#${name}`).setAttribute("aria-pressed", state[name]);
  if (name === "loop") keepToLoop() || steer("loop", Number(state.loop));
  else if (playing?.kind === "phrase") hearPhrase();
}

$("#play").onclick = () => (streaming() ? hearPhrase() : togglePhrase());
$("#play-all").onclick = toggleScore;
$("#previous").onclick = () => stepPhrase(-1);
$("#next").onclick = () => stepPhrase(1);
$("#loop").onclick = () => toggle("loop");
$("#together").onclick = () => toggle("together");

on("playing range", () => {
  $("#play").textContent = playing && !playing.apart && !streaming() ? "Stop" : state.range ? "Play bars" : "Play phrase";
  $("#paused").hidden = !held;
  $("#play-all").textContent = streaming() ? "Stop" : "Play score";
});
on("opening", () => {
  if (!state.followed) stop();
  baton.preferences = state.piece.parts.map(() => 1);
});
on("mixing", () => forParts("level", gains()).forEach((control) => steer(...control)));
on("mixed", () => playing?.kind === "phrase" && hearPhrase());

setInterval(() => {
  if (playing && !playing.advance(state.loop)) stop();
}, TICK_MS);
