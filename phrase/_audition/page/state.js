// What the page knows, and who is told when it changes.

import { movedRange, movedView } from "./moving.js";
import { Piece, placeOf } from "./piece.js";
import { get } from "./server.js";
import { tell } from "./status.js";

export const state = {
  choices: null, // what there is to choose from
  workspace: null, // the server's state
  piece: null,
  note: null, // the selected one
  phrase: null, // the server's account of the selected note's phrase
  range: null, // chosen bars and parts: first, last, parts
  mixer: [], // for each part: muted, solo, and the trim of a level that is being dragged
  followed: false, // the last refresh brought a save of the open score
  loop: false,
  together: false,
};

const listeners = new EventTarget();

export function on(names, listener) {
  for (const name of names.split(" ")) listeners.addEventListener(name, () => listener());
}

export const emit = (name) => listeners.dispatchEvent(new Event(name));

export function select(note) {
  state.note = note;
  emit("selection");
}

export function gains() {
  const anySolo = state.mixer.some((part) => part.solo);
  return state.mixer.map((part) => ((anySolo ? part.solo : !part.muted) ? part.trim : 0));
}

/** After a save, `soundFirst` is given the piece as it was, and is waited for before anything is drawn. */
export async function refresh(soundFirst) {
  const [old, workspace, was] = [state.workspace, await get("workspace"), state.piece];
  const opened = workspace.opening !== old?.opening;
  const remembered = !old && JSON.parse(sessionStorage.getItem("view"));
  let before = remembered || (state.piece && view());
  state.workspace = workspace;
  if (workspace.score) {
    const piece = (state.piece = new Piece(workspace.score));
    state.followed = Boolean(workspace.save) && workspace.opening === old?.opening + 1;
    if (state.followed) {
      before = movedView(before, was, piece, workspace.save);
      state.range = state.range && movedRange(state.range, piece, workspace.save);
    }
    const same = before?.name === piece.name && before.mixer.length === piece.parts.length;
    state.mixer = same ? before.mixer : piece.parts.map(() => ({ trim: 1, muted: false, solo: false }));
    const [{ onset_quarter: quarter }] = piece.notes;
    const part = Math.min(...piece.notes.filter((note) => note.onset_quarter === quarter).map((note) => note.part));
    state.note = piece.noteAt(same ? before.place : { part, quarter, pitch: 128, line: 0 });
    if ((opened && !state.followed) || !(state.range?.last < piece.bars.length)) state.range = null;
    if (state.followed) await soundFirst?.(was);
    if (opened) emit("opening");
    emit("piece");
    emit("range");
  }
  emit("workspace");
  if (workspace.remark && !remembered) tell(workspace.remark, /not kept|cannot/.test(workspace.remark));
}

const view = () => ({ name: state.piece.name, place: placeOf(state.note), mixer: state.mixer });

addEventListener("pagehide", () => state.piece && sessionStorage.setItem("view", JSON.stringify(view())));
