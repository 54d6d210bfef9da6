// A piano roll, for scores that have no notation. It is one long line, measured in pixels.

import { DRUMS, drumName, partColour, pitchName, svg } from "./dom.js";
import { grouped } from "./piece.js";

const SYSTEM_BARS = 8; // in each drawing, so that only those in sight are painted
const [NUMBERS_PX, MARKERS_PX, DRUM_PX, GAP_PX] = [18, 20, 13, 8];
const [THINNEST_PX, THICKEST_PX] = [3, 14]; // of a semitone
const FEWEST_SEMITONES = 24;
const NUMBERED_PX = 36; // the least from one bar number to the next
const LETTER_PX = 8;
const STRIKE_PX = 4;

const drumOf = (note) => drumName(note.pitch);

/** Share a height between the markers, the pitches and the drums. */
function rowsOf({ notes, markers }, room) {
  const struck = new Set(notes.filter((note) => note.drum).map(drumOf));
  const drums = Object.keys(DRUMS).filter((name) => struck.has(name));
  const pitches = [...new Set(notes.filter((note) => !note.drum).map((note) => Math.round(note.pitch)))];
  const [least, most] = [Math.min(...pitches), Math.max(...pitches)];
  const spare = Math.max(2, Math.ceil((FEWEST_SEMITONES - most + least) / 2));
  const [low, high] = pitches.length ? [least - spare, most + spare] : [0, 0];
  const top = NUMBERS_PX + (markers.length ? MARKERS_PX : 0);
  const kit = drums.length && drums.length * DRUM_PX + GAP_PX;
  const step = Math.min(Math.max((room - top - kit) / (high - low), THINNEST_PX), THICKEST_PX);
  const yOfPitch = (pitch) => top + (high - pitch) * step;
  const yOfDrum = (name) => yOfPitch(low) + GAP_PX + (drums.indexOf(name) + 0.5) * DRUM_PX;
  const octaves = Array.from({ length: high - low }, (_, n) => low + n).filter((pitch) => pitch > low && pitch % 12 === 0);
  return {
    top, step, kit, height: yOfPitch(low) + kit,
    y: (note) => (note.drum ? yOfDrum(drumOf(note)) : yOfPitch(note.pitch)),
    labels: [...octaves.map((c) => ({ text: pitchName(c), y: yOfPitch(c) })), ...drums.map((text) => ({ text, y: yOfDrum(text) }))],
  };
}

/** Each marker's flag, which is cut short where the next begins. */
function flagsOf(piece, pxPerS) {
  const xs = piece.markers.map(([quarter]) => piece.secondsAt(quarter) * pxPerS);
  return piece.markers.map(([, text], n) => ({
    text, x: xs[n], width: Math.max(Math.min(LETTER_PX * text.length + 10, (xs[n + 1] ?? Infinity) - xs[n] - 1), 0),
  }));
}

/** Returns the drawings, the labels of their rows, and a layout whose systems are indices into them. */
export function drawRoll(piece, room, pxPerS) {
  const { top, step, kit, height, y, labels } = rowsOf(piece, room);
  const x = (seconds) => Math.round(seconds * pxPerS);
  const ending = (note) => (note.drum ? x(note.onset_s) + STRIKE_PX : Math.max(x(note.offset_s) - 1, x(note.onset_s) + 2));
  const barPx = x(piece.bars.at(-1).offset_s) / piece.bars.length;
  const numberedEvery = 2 ** Math.max(Math.ceil(Math.log2(NUMBERED_PX / barPx)), 0);
  const notesOf = grouped(piece.notes, (note) => Math.floor(note.barRow / SYSTEM_BARS));
  const flags = flagsOf(piece, pxPerS);
  const [drawings, bars, spots] = [[], [], []];
  let held = [];
  for (let first = 0; first < piece.bars.length; first += SYSTEM_BARS) {
    const [system, own] = [drawings.length, piece.bars.slice(first, first + SYSTEM_BARS)];
    const left = first ? x(own[0].onset_s) : 0;
    const right = Math.max(x(piece.bars[first + SYSTEM_BARS]?.onset_s ?? own.at(-1).offset_s), left + 1);
    const paper = svg("g", {},
      kit > 0 && svg("rect", { class: "roll-kit", x: left, y: height - kit + GAP_PX, width: right - left, height: kit - GAP_PX }),
      labels.map((label) => svg("path", { class: "roll-bar", d: `M${left} ${label.y}H${right}` })));
    for (const bar of own) {
      bars[bar.row] = { system, box: [x(bar.onset_s), top, x(bar.offset_s), height], pass: 0 };
      if (bar.row % numberedEvery) continue;
      paper.append(
        svg("path", { class: "roll-bar", d: `M${x(bar.onset_s) + 0.5} ${top - NUMBERS_PX}V${height}` }),
        svg("text", { class: "roll-label", x: x(bar.onset_s) + 4, y: top - 5 }, String(bar.number)),
      );
    }
    for (const flag of flags.filter((each) => each.x < right && each.x + each.width > left)) {
      paper.append(svg("svg", { class: "roll-marker", x: flag.x, y: 1, width: flag.width, height: MARKERS_PX - 2 },
        svg("rect", { width: flag.width, height: MARKERS_PX - 2, rx: 3 }), svg("text", { x: 5, y: 13 }, flag.text)));
    }
    const starting = notesOf.get(system) ?? [];
    held = [...held.filter((note) => ending(note) > left), ...starting];
    const early = (notesOf.get(system + 1) ?? []).filter((note) => x(note.onset_s) < right);
    const shape = (note) => {
      const thick = note.drum ? DRUM_PX - 3 : Math.max(step - 1, THINNEST_PX);
      return svg("rect", {
        class: "roll-note", x: x(note.onset_s), y: y(note) - thick / 2, width: ending(note) - x(note.onset_s), height: thick, rx: 1.5,
      });
    };
    const parts = [...grouped([...held, ...early], (note) => note.part)].map(([part, notes]) =>
      svg("g", { class: "roll-part", "data-part": part, fill: partColour(part) }, notes.map(shape)));
    for (const note of starting) spots[note.row] = { system, x: x(note.onset_s), end: ending(note), y: y(note) };
    drawings.push(svg("svg", { viewBox: `${left} 0 ${right - left} ${height}` }, paper, svg("g", { class: "v-page-margin" }, parts)));
  }
  return { drawings, labels, height, bars, spots };
}
