// Changes go to the server one at a time. Each is heard first, and then shown.

import { movedBar } from "./moving.js";
import { post } from "./server.js";
import { on, refresh, state } from "./state.js";
import { busy, tell } from "./status.js";
import { carryOn, hearAgain } from "./transport.js";

let queue = Promise.resolve();

export function inTurn(work) {
  return (queue = queue.then(work));
}

/** Show the server's state. If the score has been saved, what was playing goes on. */
export const catchUp = () =>
  refresh((was) => carryOn((seconds) => movedBar(was.barAt("onset_s", seconds).row, state.workspace.save)));

/** Run `work`, then show the server's state, whether or not it was refused. */
export function act(label, work) {
  return inTurn(async () => {
    tell("");
    await busy(label, work);
    await busy(label, catchUp);
  });
}

let shownOpening; // the version of the score that the user can see
on("workspace", () => (shownOpening = state.workspace.opening));

function change(send) {
  const meant = shownOpening;
  return act("Interpreting", async () => {
    const { opening, save } = state.workspace;
    const inPlace = save && opening === meant + 1 && [save.parts, save.bars].every((rows) => rows.every((now, was) => now === was));
    if (opening !== meant && !inPlace) throw new Error("The music moved in a save just then. Make that change again.");
    await send();
    await hearAgain();
  });
}

/** `patchOf` is given the settings as they are when this change's turn comes. */
export const changeSettings = (patchOf) =>
  change(() => post("settings", { ...state.workspace.settings, ...patchOf(state.workspace.settings) }));

export const edit = (description) => change(() => post("edit", description));
export const undo = () => state.workspace.can_undo && change(() => post("history?by=-1"));
export const redo = () => state.workspace.can_redo && change(() => post("history?by=1"));
export const startAfresh = () => act("Interpreting", () => post("afresh"));
