// Where a save has put the things that were chosen. A save gives each old part and bar its new row, or -1.

/** A bar that is gone gives the next that is not, or else the last before it. */
export const movedBar = (row, { bars }) => bars.slice(row).find((now) => now >= 0) ?? bars.findLast((now) => now >= 0) ?? 0;

/** The selected place, and each part's mute and solo. */
export function movedView({ place, mixer }, was, piece, save) {
  const bar = was.barAt("onset_quarter", place.quarter + 1e-3);
  const inside = save.bars[bar.row] < 0 ? 0 : place.quarter - bar.onset_quarter;
  return {
    name: piece.name,
    place: {
      ...place,
      part: Math.max(save.parts[place.part], 0),
      quarter: piece.bars[movedBar(bar.row, save)].onset_quarter + inside,
      pitch: place.pitch + save.semitones[place.part],
    },
    mixer: piece.parts.map((_, part) => mixer[save.parts.indexOf(part)] ?? { trim: 1, muted: false, solo: false }),
  };
}

/** Bars put into a range join it, and bars moved out of it leave. Returns null if all its bars are gone. */
export function movedRange({ first, last, parts }, piece, save) {
  const rows = save.bars.slice(first, last + 1).filter((row) => row >= 0).sort((a, b) => a - b);
  if (!rows.length) return null;
  const outside = new Set([...save.bars.slice(0, first), ...save.bars.slice(last + 1)]);
  const runs = [[rows[0]]];
  for (const row of rows.slice(1)) {
    let between = runs.at(-1).at(-1) + 1;
    while (between < row && !outside.has(between)) between++;
    if (between < row) runs.push([]);
    runs.at(-1).push(row);
  }
  const longest = runs.reduce((best, run) => (run.length > best.length ? run : best));
  const own = parts.map((part) => save.parts[part]).filter((part) => part >= 0);
  const whole = parts.length === save.parts.length || !own.length;
  return { first: longest[0], last: longest.at(-1), parts: whole ? [...piece.parts.keys()] : own };
}
