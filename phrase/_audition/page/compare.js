// A, which was kept, against B, which is the present state.

import { act } from "./changes.js";
import { $, button, decibels, fill, html } from "./dom.js";
import { post } from "./server.js";
import { on, state } from "./state.js";
import { hearPhrase, playing, stop } from "./transport.js";

let blind = false;
let sides = ["a", "b"];
let votes = { a: 0, b: 0 };
let verdict = "";

export const keep = () => act("Keeping", () => post("keep"));
export const hearSide = (index) => state.workspace.kept && hearPhrase(sides[index]);

function shuffle() {
  sides = blind && Math.random() < 0.5 ? ["b", "a"] : ["a", "b"];
  if (playing && playing.kind !== "score") stop();
  show();
}

function vote(index) {
  votes[sides[index]]++;
  verdict = `That was ${sides[index].toUpperCase()}. So far you have preferred A ${votes.a} and B ${votes.b} times.`;
  shuffle();
}

function differences() {
  const [a, b] = [state.workspace.kept, state.workspace.settings];
  const quantity = (settings, rule) => settings.rules[rule] ?? state.choices.styles[settings.style].quantities[rule] ?? 0;
  const corpora = (settings) => settings.corpora.map((index) => state.workspace.corpora[index]).join(", ") || "built in";
  const pairs = [
    ...["style", "room", "backend", "seed", "tempo"].map((name) => [name.replace("backend", "back end"), a[name], b[name]]),
    ["master", decibels(a.master_db), decibels(b.master_db)],
    ["recordings", corpora(a), corpora(b)],
    ...state.piece.parts.map(({ name }, n) => [name, ...[a, b].map((s) => s.instruments[n + 1] ?? "as written")]),
    ...Object.keys({ ...a.rules, ...b.rules }).map((rule) => [rule, quantity(a, rule), quantity(b, rule)]),
  ].filter(([, was, is]) => was !== is);
  if (!pairs.length) return "A and B have the same settings, and differ only by your edits since.";
  return `From A to B: ${pairs.map(([name, was, is]) => `${name} ${was} → ${is}`).join("; ")}.`;
}

function show() {
  if (!state.piece) return;
  const disabled = !state.workspace.kept;
  const names = blind ? ["X", "Y"] : ["A", "B"];
  fill(
    $("#compare"),
    html(
      "div",
      { class: "row" },
      button("Keep this as A", keep, { title: "K", class: disabled && "primary" }),
      names.map((name, index) => button(`Hear ${name}`, () => hearSide(index), {
        disabled, title: String(index + 1), "aria-pressed": playing?.kind === sides[index],
      })),
      button("Blind", () => {
        blind = !blind;
        shuffle();
      }, { disabled, "aria-pressed": blind }),
      blind && html("span", { class: "group end" },
        names.map((name, index) => button(`I prefer ${name}`, () => vote(index), { disabled }))),
    ),
    html("p", {}, disabled ? "Keep the present sound as A, then change anything. The new sound is B." : differences()),
    html("p", { class: "hint" }, "Both play the selected phrase or bars at the same loudness.",
      blind && " X and Y are shuffled after each choice."),
    html("p", { role: "status" }, verdict),
  );
}

on("piece", () => {
  [votes, verdict] = [{ a: 0, b: 0 }, ""];
  show();
});
on("playing", show);
