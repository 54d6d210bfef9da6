// What Play plays: the chosen bars and parts, or else from the selected note to the end of its phrase.

import { emit, state } from "./state.js";

const SHORTEST_S = 2; // less than this is no phrase, so the next one is played too
const TICK = 0.002; // quarters

/** Returns { start, end } in quarters, and the parts. */
export function passage() {
  const { piece, note, range } = state;
  if (range) {
    const end = piece.bars[range.last + 1]?.onset_quarter ?? piece.notes.at(-1).onset_quarter + 1e3;
    return { start: piece.bars[range.first].onset_quarter, end, parts: range.parts };
  }
  const breath = piece.phraseOf(note);
  const start = breath[0].onset_quarter;
  const own = piece.notes.filter((each) => each.part === note.part && each.onset_quarter >= start);
  const far = own.find((each) => each.offset_s >= breath[0].onset_s + SHORTEST_S) ?? own.at(-1);
  const reached = Math.max(far.onset_quarter, breath.at(-1).onset_quarter) + TICK;
  return { start, end: piece.phrase_ends.find((end) => end > reached) ?? reached, parts: [note.part] };
}

export function notesOfPassage() {
  const { start, end, parts } = passage();
  const inside = ({ onset_quarter }) => onset_quarter + TICK / 2 >= start && onset_quarter + TICK / 2 < end;
  return state.piece.notes.filter((note) => inside(note) && parts.includes(note.part));
}

/** `first` and `last` are rows of bars, in either order. */
export function chooseBars(first, last, parts) {
  state.range = { first: Math.min(first, last), last: Math.max(first, last), parts };
  emit("range");
}

/** Choose the bars and parts from the selected note to another. */
export function extendTo(other) {
  const [low, high] = [state.note.part, other.part].sort((a, b) => a - b);
  chooseBars(state.note.barRow, other.barRow, [...state.piece.parts.keys()].slice(low, high + 1));
}

export function forgetRange() {
  if (!state.range) return;
  state.range = null;
  emit("range");
}
