// The parts, the sound and the rules.

import { changeSettings } from "./changes.js";
import { $, button, fill, html, menu, slider } from "./dom.js";
import { emit, on, state } from "./state.js";

const USUAL_QUANTITY = 3;
const ruleSliders = new Map();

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
  return html(
    "div",
    { class: "part" },
    html("b", { title: part.name }, part.name),
    menu(state.workspace.instruments.toSorted(), part.instrument, choose, {
      "data-key": `instrument${index}`, "aria-label": `Instrument of ${part.name}`, disabled: !part.instrument,
    }),
    flag("M", "muted", "Mute"),
    flag("S", "solo", "Solo"),
    html("input", {
      type: "range", min: 0, max: 2, step: 0.05, value: mix.level, title: "Level",
      "data-key": `level${index}`, "aria-label": `Level of ${part.name}`,
      oninput(event) {
        mix.level = event.target.valueAsNumber;
        emit("mixing");
      },
      onchange: () => emit("mixed"),
    }),
  );
}

const showParts = () => fill($("#parts"), state.piece.parts.map(partRow));

function showSound() {
  const { choices, workspace: { settings, corpora } } = state;
  const setting = (label, name, options, title) =>
    html("label", { title }, label,
      menu(options, settings[name], (value) => changeSettings(() => ({ [name]: value })), { "data-key": name }));
  const corpus = (name, index) =>
    html("label", { class: "corpus" }, html("input", {
      type: "checkbox", checked: settings.corpora.includes(index), "data-key": `corpus${index}`,
      onchange: ({ target }) => changeSettings((now) => ({
        corpora: [...(target.checked ? [index] : []), ...now.corpora.filter((other) => other !== index)],
      })),
    }), `Use ${name}`);
  fill(
    $("#sound"),
    setting("Style", "style", Object.keys(choices.styles), choices.styles[settings.style].description),
    setting("Room", "room", choices.rooms),
    setting("Back end", "backend", choices.backends),
    html("label", {}, "Seed", html("input", {
      type: "number", min: 0, value: settings.seed, "data-key": "seed",
      onchange: ({ target }) => changeSettings(() => ({ seed: Number(target.value) })),
    })),
    corpora.map(corpus),
  );
}

function showRules() {
  const { style, rules } = state.workspace.settings;
  for (const [name, title] of Object.entries(state.choices.rules)) {
    if (!ruleSliders.has(name)) {
      const range = { min: -USUAL_QUANTITY, max: USUAL_QUANTITY, step: 0.05, value: 0 };
      const released = (value) => changeSettings((now) => ({ rules: { ...now.rules, [name]: value } }));
      const format = (value) => (value ? String(value) : "off");
      ruleSliders.set(name, $("#rules").appendChild(slider(name, range, { title, format, released })));
    }
    const [own, usual] = [ruleSliders.get(name), state.choices.styles[style].quantities[name] ?? 0];
    // A slider that is being moved may be ahead of the server.
    if (own !== moving) own.show(rules[name] ?? usual);
    own.classList.toggle("changed", (rules[name] ?? usual) !== usual);
  }
  $("#reset-rules").disabled = !Object.keys(rules).length;
}

let moving, settling;
$("#rules").addEventListener("input", ({ target }) => {
  moving = target.parentNode;
  clearTimeout(settling);
});
$("#rules").addEventListener("change", () => {
  settling = setTimeout(() => {
    moving = null;
    showRules();
  }, 1500);
});
$("#reset-rules").onclick = () => {
  moving = null;
  changeSettings(() => ({ rules: {} }));
};

on("piece", () => {
  showParts();
  showSound();
  showRules();
});
