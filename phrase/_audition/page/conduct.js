// The conductor's controls, and the engine's meters.

import { $, button, decibels, fill, html, slider } from "./dom.js";
import { on, state } from "./state.js";
import { baton, hearAgain, playing, steer, streaming, toggleScore } from "./transport.js";

const METER_MS = 200;
const percent = (share) => `${Math.round(100 * share)}%`;

function meter(label) {
  const [bar, output] = [html("meter"), html("output", { "aria-live": "off" })];
  const element = html("label", { class: "slider" }, html("span", {}, label), bar, output);
  element.show = (share) => {
    bar.value = share ?? 0;
    output.value = share === null ? "–" : percent(share);
  };
  return element;
}

const meters = { load: meter("Load"), kept: meter("Detail kept") };
const buttons = html("div", { class: "row" });

function pause() {
  baton.paused = !baton.paused;
  steer("pause", Number(baton.paused));
  showButtons();
}

function showButtons() {
  const disabled = !streaming();
  fill(
    buttons,
    button(disabled ? "Play" : "Stop", toggleScore, { "data-key": "play", class: "primary" }),
    button("Pause", pause, { disabled, "aria-pressed": baton.paused }),
    button("‹ Bar", () => steer("step", -1), { disabled, "aria-label": "Back a bar" }),
    button("Bar ›", () => steer("step", 1), { disabled, "aria-label": "On a bar" }),
  );
}

function control(label, name, range, format) {
  const moved = (value) => steer(name, (baton[name] = value));
  return slider(label, { ...range, value: baton[name] }, { format, moved });
}

function preference({ name }, part) {
  const weight = (power) => Number((10 ** power).toFixed(2));
  return slider(name, { min: -1, max: 1, step: 0.1, value: 0 }, {
    format: (power) => `×${weight(power)}`,
    moved: (power) => steer("prefer", (baton.preferences[part] = weight(power)), String(part + 1)),
  });
}

function show() {
  const budget = slider("Budget", { min: 0.01, max: 1, step: 0.01, value: baton.budget }, {
    format: percent,
    title: "The share of real time that synthesis may take",
    released(value) {
      baton.budget = value;
      if (streaming()) hearAgain();
    },
  });
  fill(
    $("#conduct"),
    control("Tempo", "tempo", { min: 0.25, max: 2.5, step: 0.05 }, percent),
    control("Dynamics", "dynamics", { min: -24, max: 12, step: 1 }, decibels),
    buttons,
    html("p", { class: "hint" }, "Lead the whole score while it plays. Conducting is not saved."),
  );
  fill(
    $("#load"),
    html("h3", {}, "While the score plays"), meters.load, meters.kept, budget,
    html("h3", {}, "Preference under load"), state.piece.parts.map(preference),
  );
  showButtons();
}

on("opening", show);
on("playing", showButtons);
setInterval(() => {
  for (const [figure, own] of Object.entries(meters)) own.show(streaming() ? playing.mean(figure) : null);
}, METER_MS);
