// Find the played bars and notes in an engraving, which knows neither parts nor repeats.
//
// A layout has `bars`, each { system, box, pass }, and `spots`, each { system, x, y }, by row. An
// engraving's also has `partOf`, by the number of each staff.

import { grouped, least } from "./piece.js";

const TICKS = 48; // a quarter
const HEAD_CENTRE = 110;
const OUT_OF_STEP = 0.2; // the likeness that it costs to give a part a second staff, or none
const AS_WRITTEN = 0.9; // of a part's notes

export function placeInEngraving(piece, systems, quarters) {
  const measures = systems.flatMap((system) => system.measures.map((measure) => ({ ...measure, system })));
  const passes = new Map();
  const bars = followRepeats(piece.bars, measures).map((measure) => {
    if (!measure) return null;
    passes.set(measure, (passes.get(measure) ?? -1) + 1);
    return { ...measure, pass: passes.get(measure) };
  });
  const moment = (barRow, offset) => `${barRow} ${Math.round(offset * TICKS)}`;
  const played = grouped(piece.notes, (note) =>
    moment(note.barRow, note.onset_quarter - piece.bars[note.barRow].onset_quarter));
  const heads = bars.flatMap((bar, row) =>
    (bar?.heads ?? []).map(([id, staff, pitch, x, y]) => ({
      staff, pitch, x: x + HEAD_CENTRE, y, system: bar.system, moment: moment(row, quarters[id] - quarters[bar.id]),
    })));
  const staves = [...new Set(systems.flatMap((system) => system.staves.map(([number]) => number)))].sort((a, b) => a - b);
  const partOf = partsOfStaves(staves, heads, played, piece.parts.length);
  const spots = [];
  for (const [key, written] of grouped(heads, (head) => head.moment)) {
    for (const [part, notes] of grouped(played.get(key) ?? [], (note) => note.part)) {
      const own = written.filter((head) => partOf.get(head.staff) === part).sort((a, b) => a.pitch - b.pitch);
      // Rank is proof against transposition, but ties and ornaments upset the count.
      notes.sort((a, b) => a.pitch - b.pitch).forEach((note, rank) => {
        spots[note.row] = own.length === notes.length ? own[rank] : least(own, (h) => Math.abs(h.pitch - note.pitch));
      });
    }
  }
  spell(piece, spots);
  return { bars, spots, partOf };
}

/** Give each note the letter that it is written with, unless its part is transposed. */
function spell(piece, spots) {
  const near = (note) => [0, 1, 11].includes((((Math.round(note.pitch) - spots[note.row].pitch) % 12) + 12) % 12);
  for (const notes of grouped(piece.notes.filter((note) => spots[note.row]), (note) => note.part).values()) {
    const own = notes.filter(near);
    if (own.length >= AS_WRITTEN * notes.length) for (const note of own) note.natural = spots[note.row].pitch % 12;
  }
}

/** The written measure of each played bar: the next one if its number fits, or the nearest that does. */
function followRepeats(bars, measures) {
  const printed = measures.map((measure) => parseInt(measure.number));
  const numbers = printed.every(Number.isNaN) ? printed.map((_, row) => bars[0].number + row) : printed;
  const rowsOf = grouped(numbers.keys(), (row) => numbers[row]);
  let at = -1;
  return bars.map(({ number }) => {
    const unnumbered = Number.isNaN(numbers[at + 1]) && !(number < numbers[at]);
    const found = unnumbered ? at + 1 : least(rowsOf.get(number) ?? [], (row) => Math.abs(row - at - 1));
    at = found ?? at;
    return measures[found];
  });
}

/** For each part, from 0 to 1, how well its notes agree with a staff's heads under the best transposition. */
function likeness(heads, played, counts) {
  const votes = counts.map(() => new Map());
  for (const head of heads) {
    for (const { part, pitch } of played.get(head.moment) ?? []) {
      const interval = Math.round(pitch) - head.pitch;
      votes[part].set(interval, (votes[part].get(interval) ?? 0) + 1);
    }
  }
  return votes.map((own, part) => {
    // A head's pitch is its letter's, so a sharp or a flat lies a semitone away.
    const near = (interval) => [-1, 0, 1].reduce((sum, step) => sum + (own.get(interval + step) ?? 0), 0);
    const agreeing = Math.min(Math.max(0, ...[...own.keys()].map(near)), heads.length, counts[part]);
    return (2 * agreeing) / (heads.length + counts[part] || 1);
  });
}

/** Staves follow the parts in order. This finds the best such order, in which most parts have one staff. */
function partsOfStaves(staves, heads, played, parts) {
  if (staves.length === parts) return new Map(staves.map((staff, part) => [staff, part]));
  const headsOf = grouped(heads, (head) => head.staff);
  const counts = Array(parts).fill(0);
  for (const moment of new Set(heads.map((head) => head.moment))) {
    for (const { part } of played.get(moment) ?? []) counts[part]++;
  }
  let paths = [{ part: -1, cost: 0, chosen: [] }];
  for (const staff of staves) {
    paths = likeness(headsOf.get(staff) ?? [], played, counts).map((alike, part) => {
      const costFrom = (path) => (path.part > part ? Infinity : path.cost + OUT_OF_STEP * Math.abs(part - path.part - 1));
      const before = least(paths, costFrom);
      return { part, cost: costFrom(before) - alike, chosen: [...before.chosen, [staff, part]] };
    });
  }
  return new Map(least(paths, ({ part, cost }) => cost + OUT_OF_STEP * (parts - 1 - part)).chosen);
}
