// The frame of the page, and its start.

import { redo, startAfresh, undo } from "./changes.js";
import "./conduct.js";
import "./corpus.js";
import "./curves.js";
import { $, all } from "./dom.js";
import { showExamples, watch } from "./files.js";
import "./following.js";
import "./keys.js";
import "./legend.js";
import "./mixer.js";
import "./navigator.js";
import "./panels.js";
import "./recent.js";
import "./rules.js";
import "./score.js";
import { get } from "./server.js";
import "./sound.js";
import "./strokes.js";
import "./study.js";
import { on, refresh, state } from "./state.js";
import { busy } from "./status.js";

for (const name of ["open", "save", "keys"]) $(`#show-${name}`).onclick = () => $(`#${name}-dialog`).showModal();
for (const close of all("dialog .close")) close.onclick = () => close.closest("dialog").close();
$("#undo").onclick = undo;
$("#redo").onclick = redo;
$("#afresh").onclick = startAfresh;

on("workspace", () => {
  const { workspace, piece } = state;
  document.body.classList.toggle("open", Boolean(piece));
  document.title = piece ? `${piece.name} · phrase` : "phrase";
  $("#title").textContent = piece?.title || (piece?.name ?? "phrase");
  $("#title").title = [piece?.title, piece?.name].filter(Boolean).join(" · ");
  $("#composer").textContent = piece?.composer ?? "";
  $("#welcome").hidden = Boolean(piece);
  $("#undo").disabled = !workspace.can_undo;
  $("#redo").disabled = !workspace.can_redo;
});

busy("Loading", async () => {
  state.choices = await get("choices");
  showExamples();
  await refresh();
  watch();
});
