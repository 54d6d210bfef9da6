// A performance as the server describes it, with ways to find things in it.

import { drumName, pitchName } from "./dom.js";

const SAME_QUARTER = 1e-3;

function records(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, row) => {
    const record = { row };
    for (const name of names) record[name] = columns[name][row];
    return record;
  });
}

export function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

export function least(items, costOf) {
  let best, lowest = Infinity;
  for (const item of items) {
    const cost = costOf(item);
    if (cost < lowest) [best, lowest] = [item, cost];
  }
  return best;
}

export const placeOf = ({ part, onset_quarter, pitch, line }) => ({ part, quarter: onset_quarter, pitch, line });

export class Piece {
  constructor(score) {
    Object.assign(this, score, { notes: records(score.notes), bars: records(score.bars) });
    this.phrases = grouped(this.notes, (note) => note.phrase);
    for (const note of this.notes) {
      note.barRow = this.barAt("onset_quarter", note.onset_quarter + SAME_QUARTER).row;
    }
  }

  /** The last bar whose `column` is no later than `value`. */
  barAt(column, value) {
    let [low, high] = [0, this.bars.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.bars[middle][column] <= value) low = middle;
      else high = middle - 1;
    }
    return this.bars[low];
  }

  /** When a quarter is played, taking the pace as even through its bar. */
  secondsAt(quarter) {
    const bar = this.barAt("onset_quarter", quarter + SAME_QUARTER);
    const length = (this.bars[bar.row + 1]?.onset_quarter ?? Infinity) - bar.onset_quarter;
    return bar.onset_s + ((bar.offset_s - bar.onset_s) * (quarter - bar.onset_quarter)) / length;
  }

  noteAt({ part, quarter, pitch, line }) {
    return least(
      this.notes,
      (note) =>
        1e9 * (note.part !== part) + 1e4 * Math.abs(note.onset_quarter - quarter) +
        Math.abs(note.pitch - pitch) + 0.1 * (note.line !== line),
    );
  }

  nameOf(note) {
    return note.drum ? drumName(note.pitch) : pitchName(note.pitch, { natural: note.natural, fifths: this.fifths[note.barRow] });
  }

  phraseOf(note) {
    return this.phrases.get(note.phrase);
  }

  /** The first note of each of a part's phrases. */
  openings(part) {
    return [...this.phrases.values()].map((notes) => notes[0]).filter((note) => note.part === part);
  }
}
