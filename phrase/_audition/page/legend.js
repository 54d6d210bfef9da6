// The piano roll's colour key. Pointing at a part picks out its notes, and a click plays it.

import { $, all, fill, html, partColour } from "./dom.js";
import { least } from "./piece.js";
import { gains, on, state } from "./state.js";
import { goTo } from "./transport.js";

const legend = $("#legend");
let pointedAt = null;

/** Parts that are not heard are faint too. */
function shade() {
  const levels = gains();
  for (const group of all(".roll-part")) {
    const part = Number(group.dataset.part);
    group.classList.toggle("faint", pointedAt === null ? !levels[part] : part !== pointedAt);
  }
}

function point(part) {
  pointedAt = part;
  shade();
}

function entry({ name }, part) {
  const nearest = () =>
    least(state.piece.notes.filter((note) => note.part === part), (note) => Math.abs(note.onset_s - state.note.onset_s));
  return html("button", {
    class: "quiet", "data-key": `legend${part}`, "aria-current": part === state.note.part,
    onclick: () => goTo(nearest()), onpointerenter: () => point(part), onpointerleave: () => point(null),
  }, html("i", { class: "swatch", style: { background: partColour(part) } }), name);
}

function show() {
  legend.hidden = $("#score").dataset.layout !== "roll" || state.piece.parts.length < 2;
  fill(legend, legend.hidden ? [] : state.piece.parts.map(entry));
  shade();
}

legend.onpointerleave = () => point(null);
on("drawn selection", show);
on("mixed", shade);
