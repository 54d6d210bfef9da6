// The takes of a user's instrument, each to be heard or deleted.

import { inTurn } from "./changes.js";
import { $, clock, counted, html, pitchName } from "./dom.js";
import { post, query } from "./server.js";
import { on, refresh } from "./state.js";
import { busy } from "./status.js";
import { hearTake, stop } from "./transport.js";

function confirmed(take, held) {
  const dialog = $("#delete-dialog");
  $("#delete-question").textContent =
    `“${take.name}” and its ${counted(take.notes, "note")} will be taken out of ${held.corpus}. This cannot be undone.`;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((answer) => (dialog.onclose = () => answer(dialog.returnValue === "delete")));
}

/** Ask first. Returns whether the take was deleted. `held` is the server's account of the instrument. */
export async function deleteTake(instrument, take, held) {
  if (!(await confirmed(take, held))) return false;
  stop();
  try {
    await post(query("delete-take", { instrument, take: take.id, name: take.name }));
  } finally {
    await inTurn(() => busy("Loading", refresh));
  }
  return true;
}

export function takeRow(instrument, take, remove) {
  const range = [...new Set(take.range ?? [])].map((pitch) => pitchName(pitch)).join(" to ");
  const about = [clock(Math.ceil(take.duration_s)), counted(take.notes, "note"), range].filter(Boolean);
  const toggle = ({ target }) => {
    if (target.getAttribute("aria-pressed") === "true") return stop();
    hearTake(instrument, take);
    target.setAttribute("aria-pressed", true);
  };
  return html("li", {},
    html("b", { title: take.name }, take.name),
    html("span", { class: "hint" }, about.join(" · ")),
    html("button", { onclick: toggle, "aria-label": `Play ${take.name}`, "aria-pressed": false, disabled: !take.has_audio }, "Play"),
    html("button", { onclick: remove, "aria-label": `Delete ${take.name}`, disabled: !remove }, "Delete"));
}

on("playing", () => $("#takes [aria-pressed=true]")?.setAttribute("aria-pressed", false));

$("#delete-keep").onclick = () => $("#delete-dialog").close();
$("#delete-confirm").onclick = () => $("#delete-dialog").close("delete");
