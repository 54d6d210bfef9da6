// The style, the room, and what makes the sound.

import { changeSettings } from "./changes.js";
import { $, fill, html, menu, spelledOut } from "./dom.js";
import { on, state } from "./state.js";

const PLAIN_NAMES = { default: "Natural", exact: "As written", auto: "To suit", none: "None" };
const plain = (names) => names.map((name) => [name, PLAIN_NAMES[name] ?? spelledOut(name)]);

function showSound() {
  const { choices, workspace: { settings, corpora } } = state;
  const setting = (label, name, options, title) =>
    html("label", { title }, label,
      menu(options, settings[name], (value) => changeSettings(() => ({ [name]: value })), { "data-key": name }));
  const corpus = (name, index) =>
    html("label", { class: "tick" }, html("input", {
      type: "checkbox", checked: settings.corpora.includes(index), "data-key": `corpus${index}`,
      onchange: ({ target }) => changeSettings((now) => ({
        corpora: [...(target.checked ? [index] : []), ...now.corpora.filter((other) => other !== index)],
      })),
    }), `Use ${name}`);
  fill(
    $("#sound"),
    setting("Style", "style", plain(Object.keys(choices.styles)), choices.styles[settings.style].description),
    setting("Room", "room", plain(choices.rooms)),
    (state.piece.silent_chords || settings.chords === true) && html("label", { class: "tick" }, html("input", {
      type: "checkbox", checked: settings.chords === true, "data-key": "chords",
      onchange: ({ target }) => changeSettings(() => ({ chords: target.checked || null })),
    }), "Play the chord symbols"),
  );
  fill(
    $("#synthesis"),
    setting("Back end", "backend", choices.backends),
    html("label", {}, "Seed", html("input", {
      type: "number", min: 0, value: settings.seed, "data-key": "seed",
      onchange: ({ target }) => changeSettings(() => ({ seed: Number(target.value) })),
    })),
    corpora.map(corpus),
  );
}

on("piece", showSound);
