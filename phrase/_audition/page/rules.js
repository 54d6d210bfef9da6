// A few plain controls, and among the engine's matters the rules that each of them moves.

import { changeSettings } from "./changes.js";
import { $, all, html, slider } from "./dom.js";
import { on, state } from "./state.js";

const USUAL_QUANTITY = 3;
const SETTLE_MS = 1500;
const percent = (share) => `${Math.round(100 * share)}%`;
const between = (less, more) => (value) => (value ? (value < 0 ? less : more) : "usual");

/** One that `scales` multiplies those rules' usual quantities. One that `sets` gives a rule its value. */
const CONTROLS = [
  {
    label: "Freedom of tempo", min: 0, max: 2.5, format: percent,
    scales: ["pianist-timing", "rubato", "phrase-ritardando", "final-ritardando", "tempo-drift",
      "fermata-ritardando", "section-ritardando", "closing", "general-pause", "subito-piano", "grandeur"],
    beside: /^(pace|tempo|breath|punctuation|inegales|normalise-duration|fermata-silence|looseness)$|swing|duration|uphill|note-care/,
  },
  {
    label: "Range of dynamics", min: 0, max: 2.5, format: percent,
    scales: ["pianist-dynamics", "phrase-arch", "subphrase-arch", "section-arch", "high-loud", "full-loud", "harmonic-charge",
      "solo-contour", "note-swell", "slur-swell", "follow-melody", "hairpins"],
    beside: /loudness|voicing|emphasis|accent|swell|charge|level|balance|dynamics|brass|forte|^expression$/,
  },
  { label: "Legato", min: -1, max: 1, format: between("less", "more"), sets: "articulation", sign: -1, beside: /articulation|legato|staccato|slur|repetition|detach|bite|taper|chords/ },
  { label: "Vibrato", min: -2, max: 2, format: between("less", "more"), sets: "vibrato", beside: /vibrato|intonation|sharp/ },
  { label: "Pedal", min: 0, max: 3, format: percent, sets: "pedal", beside: /pedal/ },
];

const sliders = new Map(); // each with the function that reads its value
const ruleSliders = new Map();
const quantitiesOf = (style) => state.choices.styles[style].quantities;
const quantity = (name, { style, rules } = state.workspace.settings) => rules[name] ?? quantitiesOf(style)[name] ?? 0;
const setRules = (rulesOf) => changeSettings((now) => ({ rules: { ...now.rules, ...rulesOf(now) } }));
const usualOf = (style, [lead]) => (quantitiesOf(style)[lead] ? quantitiesOf(style) : quantitiesOf("default"));

function ruleSlider(name) {
  const range = { min: -USUAL_QUANTITY, max: USUAL_QUANTITY, step: 0.05, value: 0 };
  const released = (value) => setRules(() => ({ [name]: value }));
  const own = slider(name, range, { title: state.choices.rules[name], format: (value) => String(value || "off"), released });
  ruleSliders.set(name, own);
  sliders.set(own, () => quantity(name));
  return own;
}

function plainSlider({ label, min, max, format, scales, sets, sign = 1 }) {
  const scaled = (value, style) =>
    Object.fromEntries(scales.map((name) => [name, Number((value * (usualOf(style, scales)[name] ?? 0)).toFixed(2))]));
  const released = (value) => setRules(({ style }) => (scales ? scaled(value, style) : { [sets]: sign * value }));
  const own = slider(label, { min, max, step: 0.05, value: 0 }, { format, released });
  const lead = () => usualOf(state.workspace.settings.style, scales)[scales[0]];
  sliders.set(own, () => (scales ? quantity(scales[0]) / lead() : sign * quantity(sets)));
  return own;
}

function build() {
  const left = new Set(Object.keys(state.choices.rules));
  const take = (belongs) => [...left].filter((name) => belongs(name) && left.delete(name)).map(ruleSlider);
  const headed = (heading, rules) => [html("h3", {}, heading), ...rules];
  const speed = slider("Speed", { min: 0.25, max: 2, step: 0.05, value: 1 }, {
    format: percent,
    released: (value) => changeSettings(() => ({ tempo: value === 1 ? null : `${value}x` })),
  });
  sliders.set(speed, () => Number(state.workspace.settings.tempo?.match(/^(.*)x$/)?.[1] ?? 1));
  const groups = CONTROLS.map((control) => {
    const rules = take((name) => control.scales?.includes(name) || (control.beside.test(name) && !CONTROLS.some((other) => other.scales?.includes(name))));
    return headed(`Rules: ${control.label}`, rules);
  });
  $("#rules").append(speed, ...CONTROLS.map(plainSlider));
  $("#each-rule").append(...groups.flat(), ...headed("Other rules", take(() => true)));
}

function show() {
  if (!sliders.size) build();
  const { style, rules, tempo } = state.workspace.settings;
  // A slider that is being moved may be ahead of the server.
  for (const [own, valueOf] of sliders) if (own !== moving) own.show(valueOf());
  for (const [name, own] of ruleSliders) own.classList.toggle("changed", quantity(name) !== (quantitiesOf(style)[name] ?? 0));
  $("#reset-rules").disabled = !Object.keys(rules).length && !tempo;
}

let moving, settling;
for (const panel of all("#rules, #each-rule")) {
  panel.addEventListener("input", ({ target }) => {
    moving = target.parentNode;
    clearTimeout(settling);
  });
  panel.addEventListener("change", () => {
    settling = setTimeout(() => {
      moving = null;
      show();
    }, SETTLE_MS);
  });
}
$("#reset-rules").onclick = () => {
  moving = null;
  changeSettings(() => ({ rules: {}, tempo: null }));
};
on("piece", show);
