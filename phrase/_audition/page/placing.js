// Find the played bars and notes in an engraving, which knows neither parts nor repeats.
//
// A layout has `bars`, each { system, box, pass }, and `spots`, each { system, x, y }, by row. An
// engraving's also has `partOf`, by the number of each staff that has notes.

import { grouped, least } from "./piece.js";

const TICKS = 48; // a quarter
const HEAD_CENTRE = 110;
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
  const partOf = partsOfStaves(heads, played, piece.parts.length);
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

/** Staves follow the parts in order. Each stays with the part above unless the next fits better. */
function partsOfStaves(heads, played, parts) {
  const staves = [...grouped(heads, (head) => head.staff)].sort(([a], [b]) => a - b);
  if (staves.length === parts) return new Map(staves.map(([staff], part) => [staff, part]));
  const fit = (own, part) =>
    own.reduce((sum, head) => {
      const notes = (played.get(head.moment) ?? []).filter((note) => note.part === part);
      return sum + (notes.length > 0) + notes.some((note) => Math.abs(note.pitch - head.pitch) <= 1);
    }, 0);
  const partOf = new Map();
  let part = 0;
  for (const [staff, own] of staves) {
    const candidates = Array.from({ length: parts - part }, (_, n) => part + n);
    const taken = partOf.size ? part : -1;
    part = least(candidates, (other) => 0.5 * (other === taken) - fit(own, other));
    partOf.set(staff, part);
  }
  return partOf;
}
