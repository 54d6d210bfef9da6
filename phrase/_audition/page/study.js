// Record a study from the microphone, see the notes that were found, and hear the score on them.

import { act, changeSettings } from "./changes.js";
import { addRecording, namedInstrument } from "./corpus.js";
import { demonstrate, demonstrated } from "./demo.js";
import { $, button, counted, fill, html, pitchName } from "./dom.js";
import { record } from "./microphone.js";
import { meterShare } from "./mixer.js";
import { get, jsonLines, post, query } from "./server.js";
import { state } from "./state.js";
import { deleteTake } from "./takes.js";
import { hearUnit, playScore, stop } from "./transport.js";

const CLIPPING = 0.98;
let instrument = "";
let finish = null; // while recording
let take = null; // until it is in the corpus

function say(text, bad = false) {
  Object.assign($("#study-status"), { textContent: text, className: bad ? "bad" : "" });
}

/** A player has no hand free to scroll, so the whole study is broken and scaled to fit its box. */
async function showNotation() {
  const [box, page] = [$("#study-notation"), html("div", { "aria-busy": true })];
  box.replaceChildren(page);
  const shape = box.clientWidth / box.clientHeight;
  let tallness = 0; // the height of the lines so far, over their width
  for await (const line of jsonLines(await post(query("study", { instrument, shape })))) {
    if (!line.svg) continue;
    const drawing = new DOMParser().parseFromString(line.svg, "image/svg+xml").documentElement;
    tallness += drawing.viewBox.baseVal.height / drawing.viewBox.baseVal.width;
    page.style.setProperty("--tallness", tallness);
    page.append(html("div", { class: "system" }, drawing));
  }
  page.setAttribute("aria-busy", false);
}

function forgetFound() {
  $("#study-outcome").hidden = true;
  $("#study-found").replaceChildren();
}

async function showFound(added) {
  const held = await get(query("instrument", { name: instrument }));
  const { units, newest, takes: [last] } = held;
  const found = newest.flatMap((unit) => units.filter(([own]) => own === unit));
  fill($("#study-found"), found.map(([unit, title, pitch]) => button(pitchName(pitch), () => hearUnit(instrument, unit), { title })));
  $("#study-outcome").hidden = false;
  $("#study-delete").hidden = !added.notes; // or else it was there before, and need not be the last
  $("#study-delete").onclick = reporting(async () => {
    if (!(await deleteTake(instrument, last, held))) return;
    forgetFound();
    say("Deleted the take. Press Record to play it again.");
    $("#study-record").focus();
  });
  say([`Found ${counted(added.notes, "note")}. Click one to hear it.`, ...added.notices].join(" "));
}

async function begin() {
  stop();
  finish = await record((peak) => {
    $("#study-level").value = meterShare(peak);
    if (peak > CLIPPING) say("That is too loud for the microphone. Move back, or turn its gain down.", true);
  });
  forgetFound();
  $("#study-record").textContent = "Stop and add";
  say("Recording. Play the study from the top.");
}

async function end() {
  [take, finish] = [finish(), null];
  Object.assign($("#study-record"), { textContent: "Record", disabled: true });
  $("#study-level").value = 0;
  say("Finding the notes…");
  try {
    const added = await addRecording(take, instrument, $("#study-progress"), true);
    take = null;
    await showFound(added);
  } finally {
    $("#study-record").disabled = false;
    $("#study-save").hidden = !take;
  }
}

const reporting = (work) => () => work().catch((error) => say(error.message, true));

async function openStudy(name) {
  if (!(instrument = name)) return;
  $("#demo-dialog").close();
  $("#corpus-dialog").close();
  $("#study-name").textContent = instrument;
  forgetFound();
  say("Press Record, and play the study. Any scale or tune will do as well.");
  $("#study-dialog").showModal();
  await showNotation();
}

$("#record-study").onclick = reporting(() => openStudy(namedInstrument()));
$("#demo-study").onclick = reporting(() => openStudy(demonstrated()));
$("#study-demo").onclick = reporting(() => demonstrate(instrument));
$("#study-record").onclick = reporting(() => (finish ? end() : begin()));
$("#study-save").onclick = () => html("a", { href: URL.createObjectURL(take), download: take.name }).click();
$("#study-dialog").oncancel = (event) => finish && event.preventDefault();
$("#study-dialog").onclose = () => finish && reporting(end)();
$("#study-hear").onclick = async () => {
  $("#study-dialog").close();
  if (!state.piece) await act("Opening", () => post(query("example", { name: Object.keys(state.choices.examples)[0] })));
  await changeSettings(({ instruments }) => ({ instruments: { ...instruments, [state.note.part + 1]: instrument } }));
  playScore();
};
