// Each part's instrument, level, pan and meter. Mute and solo are only for listening.

import { changeSettings, edit } from "./changes.js";
import { $, all, button, fill, html, menu } from "./dom.js";
import { emit, on, state } from "./state.js";
import { playing } from "./transport.js";

const METER_MS = 80;
const METER_DB = 60;

function partRow(part, index) {
  const mix = state.mixer[index];
  const flag = (label, name, words) =>
    button(label, () => {
      mix[name] = !mix[name];
      showParts();
      emit("mixing");
      emit("mixed");
    }, { "data-key": `${name}${index}`, "aria-pressed": mix[name], "aria-label": `${words} ${part.name}`, title: words });
  const choose = (name) => changeSettings(({ instruments }) => ({ instruments: { ...instruments, [index + 1]: name } }));
  const change = (patch) => edit({ kind: "mix", part: index, level_db: part.level_db, pan: part.pan, ...patch });
  const figure = html("output", {}, `${part.level_db} dB`);
  return html(
    "div",
    { class: "part" },
    html("b", { title: part.name }, part.name),
    menu(state.workspace.instruments.toSorted(), part.instrument, choose, {
      "data-key": `instrument${index}`, "aria-label": `Instrument of ${part.name}`, disabled: !part.instrument,
    }),
    flag("M", "muted", "Mute"),
    flag("S", "solo", "Solo"),
    html(
      "div",
      { class: "strip-controls" },
      html("input", {
        type: "range", min: -30, max: 12, step: 0.5, value: part.level_db, title: "Level; double-click resets it",
        "data-key": `level${index}`, "aria-label": `Level of ${part.name}`,
        oninput({ target }) {
          figure.value = `${target.value} dB`;
          mix.trim = Math.min(10 ** ((target.valueAsNumber - part.level_db) / 20), 4);
          emit("mixing");
        },
        onchange({ target }) {
          mix.trim = 1;
          change({ level_db: target.valueAsNumber });
        },
        ondblclick: () => change({ level_db: 0 }),
      }),
      figure,
      "L",
      html("input", {
        type: "range", class: "pan", min: -1, max: 1, step: 0.05, value: part.seat, title: "Pan; double-click resets it",
        "data-key": `pan${index}`, "aria-label": `Pan of ${part.name}`,
        onchange: ({ target }) => change({ pan: target.valueAsNumber }),
        ondblclick: () => change({ pan: null }),
      }),
      "R",
    ),
    html("meter", { "aria-label": `Meter of ${part.name}` }),
  );
}

const showParts = () => fill($("#parts"), state.piece.parts.map(partRow));

export const meterShare = (peak) => Math.max(1 + (20 * Math.log10(peak || 1e-9)) / METER_DB, 0);

on("piece", showParts);
setInterval(() => {
  const peaks = playing?.peaks ?? [];
  all("#parts meter").forEach((meter, part) => (meter.value = meterShare(peaks[part])));
}, METER_MS);
