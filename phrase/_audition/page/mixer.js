// Each part's instrument, level, pan and meter, under faders for its family and for all.
// Mute and solo are only for listening.

import { changeSettings, edit } from "./changes.js";
import { $, button, decibels, fill, html, menu, partColour, spelledOut } from "./dom.js";
import { grouped } from "./piece.js";
import { emit, on, state } from "./state.js";
import { playing } from "./transport.js";

const METER_MS = 80;
const METER_DB = 60;
const [SOFTEST_DB, LOUDEST_DB] = [-30, 12];
const MOST_TRIM = 4; // that the server takes
const FEW_PARTS = 6; // need no families, and have room to show their instruments
const MANY_PARTS = 12; // start with their families folded

const opened = new Map(); // the families and parts that the user has opened or closed
let meters = []; // each with its parts

/** The instruments under their families' headings. A user's own keep the names that they were given. */
export const instrumentOptions = () =>
  state.workspace.instrument_groups.map(([heading, names]) => ({
    heading, options: names.map((name) => [name, heading === "Your own" ? name : spelledOut(name)]),
  }));

const sideOf = (pan) => (Math.abs(pan) < 0.025 ? "centre" : `${Math.round(100 * Math.abs(pan))}% ${pan < 0 ? "left" : "right"}`);

/** It stands at `level` and goes no higher than `most`. While it is dragged, its `parts` are trimmed. */
function fader({ label, key, parts, level, most, keep }) {
  const figure = html("output", { "aria-hidden": true }, decibels(level));
  const meter = html("meter", { "aria-hidden": true });
  function trim(db) {
    for (const part of parts) state.mixer[part].trim = Math.min(10 ** (db / 20), MOST_TRIM);
  }
  function set(db) {
    trim(0);
    keep(db);
  }
  const input = html("input", {
    type: "range", min: SOFTEST_DB, max: LOUDEST_DB, step: 0.5, value: level, title: "Level; double-click resets it",
    "data-key": `level${key}`, "aria-label": label, "aria-valuetext": decibels(level),
    oninput() {
      input.value = Math.min(input.valueAsNumber, most);
      input.setAttribute("aria-valuetext", (figure.value = decibels(input.valueAsNumber)));
      trim(input.valueAsNumber - level);
      emit("mixing");
    },
    onchange: () => set(input.valueAsNumber),
    ondblclick: () => set(0),
  });
  meters.push([meter, parts]);
  return [html("span", { class: "fader" }, input, meter), figure];
}

/** A family's fader stands at its parts' middle level, and moves them all by as much. */
function partsFader(name, key, parts) {
  const levels = parts.map((part) => state.piece.parts[part].level_db).sort((a, b) => a - b);
  const level = levels[levels.length >> 1];
  const keep = (level_db) => edit({ kind: "levels", parts, level_db });
  return fader({ label: `Level of ${name}`, key, parts, level, most: level + LOUDEST_DB - levels.at(-1), keep });
}

function masterRow(parts) {
  const [level, keep] = [state.workspace.settings.master_db, (master_db) => changeSettings(() => ({ master_db }))];
  return html("div", { class: "bus master" },
    html("b", {}, "Master"), fader({ label: "Master level", key: "master", parts, level, most: LOUDEST_DB, keep }));
}

function switches(name, key, parts) {
  return [["M", "muted", "Mute"], ["S", "solo", "Solo"]].map(([label, flag, words]) => {
    const isOn = parts.every((part) => state.mixer[part][flag]);
    const isMixed = !isOn && parts.some((part) => state.mixer[part][flag]);
    return button(label, () => {
      for (const part of parts) state.mixer[part][flag] = !isOn;
      showParts();
      emit("mixing");
      emit("mixed");
    }, { "data-key": `${flag}${key}`, "aria-pressed": isMixed ? "mixed" : isOn, "aria-label": `${words} ${name}`, title: words });
  });
}

function disclosure(key, isOpen, title, ...content) {
  const toggle = () => {
    opened.set(key, !isOpen);
    showParts();
  };
  return html("button", { class: "quiet name", "data-key": `open${key}`, "aria-expanded": isOpen, title, onclick: toggle }, content);
}

function seating({ name, instrument, seat }, index) {
  const choose = (own) => changeSettings(({ instruments }) => ({ instruments: { ...instruments, [index + 1]: own } }));
  const pan = (value) => edit({ kind: "mix", part: index, level_db: state.piece.parts[index].level_db, pan: value });
  return html(
    "div",
    { class: "seating" },
    menu(instrumentOptions(), instrument, choose, {
      "data-key": `instrument${index}`, "aria-label": `Instrument of ${name}`, disabled: !instrument,
    }),
    "L",
    html("input", {
      type: "range", class: "pan", min: -1, max: 1, step: 0.05, value: seat, title: "Pan; double-click resets it",
      "data-key": `pan${index}`, "aria-label": `Pan of ${name}`, "aria-valuetext": sideOf(seat),
      oninput: ({ target }) => target.setAttribute("aria-valuetext", sideOf(target.valueAsNumber)),
      onchange: ({ target }) => pan(target.valueAsNumber),
      ondblclick: () => pan(null),
    }),
    "R",
  );
}

function partRow(index) {
  const part = state.piece.parts[index];
  const isOpen = opened.get(index) ?? state.piece.parts.length <= FEW_PARTS;
  return html(
    "div",
    { class: "part" },
    disclosure(index, isOpen, `${part.name}: its instrument and pan`,
      html("i", { class: "swatch", style: { background: partColour(index) } }), html("b", {}, part.name)),
    partsFader(part.name, index, [index]),
    switches(part.name, index, [index]),
    isOpen && seating(part, index),
  );
}

function familyRows([family, parts]) {
  if (!family || parts.length === 1) return parts.map(partRow);
  const isOpen = opened.get(family) ?? state.piece.parts.length <= MANY_PARTS;
  const name = `all ${family.toLowerCase()}`;
  return html("div", { role: "group", "aria-label": family },
    html("div", { class: "bus" },
      disclosure(family, isOpen, `${parts.length} parts`, html("b", {}, family)),
      partsFader(name, family, parts), switches(name, family, parts)),
    isOpen && html("div", { class: "members" }, parts.map(partRow)));
}

function showParts() {
  const parts = [...state.piece.parts.keys()];
  const place = ([family]) => (family ? state.choices.families.indexOf(family) : Infinity);
  const families = [...grouped(parts, (part) => state.piece.parts[part].family)].sort((a, b) => place(a) - place(b));
  meters = [];
  fill(
    $("#parts"),
    masterRow(parts),
    parts.length > FEW_PARTS && families.length > 1 ? families.flatMap(familyRows) : parts.map(partRow),
  );
}

export const meterShare = (peak) => Math.max(1 + (20 * Math.log10(peak || 1e-9)) / METER_DB, 0);

let mixedName = null;
on("piece", () => {
  if (mixedName !== state.piece.name) opened.clear();
  mixedName = state.piece.name;
  showParts();
});
setInterval(() => {
  const peaks = playing?.peaks ?? [];
  for (const [meter, parts] of meters) meter.value = meterShare(Math.hypot(...parts.map((part) => peaks[part] ?? 0)));
}, METER_MS);
