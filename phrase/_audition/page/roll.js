// A piano roll, in systems like an engraving's, for scores that have no notation.

import { pitchName, svg } from "./dom.js";
import { grouped } from "./piece.js";

const WIDTH = 25000;
const LEFT = 900;
const RIGHT = 24700;
const TOP = 700;
const SYSTEM_S = 14;
const TALLEST = 7000;
const COLOURS = ["#1f2528", "#17635f", "#3d55a8", "#8a3d7c", "#7a5a14", "#a32323"];

/** Returns the drawings, and a layout whose systems are indices into them. */
export function drawRoll(piece) {
  const pitches = [...new Set(piece.notes.map((note) => note.pitch))];
  const [low, high] = [Math.min(...pitches) - 2, Math.max(...pitches) + 2];
  const step = Math.min(200, TALLEST / (high - low));
  const y = (pitch) => TOP + (high - pitch) * step;
  const barS = piece.bars.at(-1).offset_s / piece.bars.length;
  const across = Math.max(1, 2 ** Math.round(Math.log2(SYSTEM_S / barS)));
  const notesOf = grouped(piece.notes, (note) => Math.floor(note.barRow / across));
  const [drawings, bars, spots] = [[], [], []];
  let held = [];
  for (let first = 0; first < piece.bars.length; first += across) {
    const [system, own] = [drawings.length, piece.bars.slice(first, first + across)];
    const [from, to] = [own[0].onset_s, own.at(-1).offset_s];
    const width = ((RIGHT - LEFT) * own.length) / across;
    const x = (seconds) => LEFT + width * Math.min(Math.max((seconds - from) / (to - from), 0), 1);
    const layer = svg("g", { class: "v-page-margin" });
    for (let c = 12 * Math.ceil(low / 12); c < high; c += 12) {
      layer.append(
        svg("path", { class: "roll-bar", d: `M${LEFT} ${y(c)}h${width}` }),
        svg("text", { class: "roll-label", x: 250, y: y(c) + 100 }, pitchName(c)),
      );
    }
    for (const bar of own) {
      const box = [x(bar.onset_s), TOP, x(bar.offset_s), y(low)];
      bars[bar.row] = { system, box, pass: 0 };
      layer.append(
        svg("path", { class: "roll-bar", d: `M${box[0]} ${TOP}H${box[2]}V${box[3]}H${box[0]}z` }),
        svg("text", { class: "roll-label", x: box[0], y: TOP - 120 }, String(bar.number)),
      );
    }
    const starting = notesOf.get(system) ?? [];
    held = [...held.filter((note) => note.offset_s > from + 0.05), ...starting];
    for (const note of held) {
      const [left, right] = [x(note.onset_s), x(note.offset_s)];
      const shape = { x: left, y: y(note.pitch) - step / 2, width: Math.max(right - left - 30, 50), height: step };
      layer.append(svg("rect", { class: "roll-note", ...shape, rx: 40, fill: COLOURS[note.part % COLOURS.length] }));
    }
    for (const note of starting) {
      spots[note.row] = { system, x: x(note.onset_s), end: x(note.offset_s), y: y(note.pitch) };
    }
    drawings.push(svg("svg", { viewBox: `0 0 ${WIDTH} ${y(low) + 300}` }, layer));
  }
  return { drawings, bars, spots };
}
