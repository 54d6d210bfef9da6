// Line up the staves of engraved systems, so that side by side they read as one long one.
//
// The engraver spaces each system by itself. Lengths are its own units, of which a staff is 720.

import { svg } from "./dom.js";
import { grouped, least } from "./piece.js";

const MARGIN = [500, 200]; // from a drawing's corner to the origin of its music
const NUMBERS = 450; // the height of the row of bar numbers
const FEW_STAVES = 6;
const ROOMY_SHARE = 0.7; // of an orchestra's systems keep their space; the widest would shrink it all
const NEARLY_ALL = 0.97; // elsewhere, so that one stray sign does not shrink a long piece
const LINE = /^M(\S+) (\S+) L(\S+) (\S+)$/;

function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * (values.length - 1))];
}

/** One spacing for all the systems: the `height`, and each staff's `top` and `bottom` by its number. */
export function commonSpacing(systems) {
  const seen = systems.flatMap(({ staves }) =>
    staves.map(([number, top, bottom], n) => ({ number, tall: bottom - top, above: top - (n ? staves[n - 1][2] : -MARGIN[1]) })));
  const byNumber = [...grouped(seen, (staff) => staff.number)].sort(([a], [b]) => a - b);
  const staves = new Map();
  let y = NUMBERS;
  for (const [number, own] of byNumber) {
    const share = staves.size && byNumber.length > FEW_STAVES ? ROOMY_SHARE : NEARLY_ALL;
    const top = y + quantile(own.map(({ above }) => above), share);
    y = top + Math.max(...own.map(({ tall }) => tall));
    staves.set(String(number), { top, bottom: y });
  }
  const below = systems.map(({ engravedHeight, staves: own }) => engravedHeight - MARGIN[1] - (own.at(-1)?.[2] ?? 0));
  return { staves, height: y + quantile(below, NEARLY_ALL) };
}

/** The height at which an element's first shape is drawn. */
function heightOf(element) {
  for (const each of [element, ...element.querySelectorAll("*")]) {
    if (each.hasAttribute("y")) return Number(each.getAttribute("y"));
    const pair = ["transform", "d", "points"].map((name) => each.getAttribute(name)).find(Boolean);
    if (pair) return Number(pair.match(/-?[\d.]+/g)?.[1]);
  }
  return 0;
}

/** Crop a system to its staves. Returns the function that moves them to a spacing. */
export function aligner({ element, layer, measures, staves }) {
  const nearest = (y) => String(least(staves, ([, top, bottom]) => Math.max(top - y, y - bottom))?.[0]);
  const [pieces, lines] = [[], []];
  function gather(parent) {
    for (const child of parent.children) {
      const line = child.getAttribute("d")?.match(LINE)?.slice(1).map(Number);
      if (child.matches(".v-system, .v-measure, .v-barLine")) gather(child);
      else if (line) lines.push([child, line]);
      else if (!child.matches(".marks")) pieces.push([child, child.dataset.staff ?? nearest(heightOf(child))]);
    }
  }
  gather(layer);
  const crossing = [...layer.querySelectorAll(".v-staff [data-staff]")];
  const engraved = measures.map(({ heads }) => heads.map((head) => head[4]));
  const [left, right] = [measures[0].box[0], measures.at(-1).box[2]];
  for (const { number, box } of measures) {
    if (number) layer.append(svg("text", { class: "bar-number", x: box[0] + 40, y: 60 }, number));
  }
  return (spacing) => {
    const shifts = new Map(staves.map(([number, top]) => [String(number), spacing.staves.get(String(number)).top - top]));
    const shift = (staff) => shifts.get(staff) ?? 0;
    const moved = (y) => y + shift(nearest(y));
    for (const [piece, staff] of pieces) piece.style.translate = `0 ${shift(staff)}px`;
    for (const note of crossing) {
      note.style.translate = `0 ${shift(note.dataset.staff) - shift(note.parentNode.closest("[data-staff]").dataset.staff)}px`;
    }
    for (const [path, [x1, y1, x2, y2]] of lines) path.setAttribute("d", `M${x1} ${moved(y1)}L${x2} ${moved(y2)}`);
    const rows = [...spacing.staves.values()];
    measures.forEach(({ box, heads }, m) => {
      [box[1], box[3]] = [rows[0].top, rows.at(-1).bottom];
      heads.forEach((head, h) => (head[4] = engraved[m][h] + shift(head[5])));
    });
    const size = `${right - left} ${spacing.height}`;
    element.firstChild.setAttribute("viewBox", `0 0 ${size}`);
    layer.ownerSVGElement.setAttribute("viewBox", `${left + MARGIN[0]} ${MARGIN[1]} ${size}`);
    element.style.setProperty("--width", right - left);
    element.style.setProperty("--height", spacing.height);
  };
}
