// Record a study from the microphone, see the notes that were found, and hear the score on them.

import { act, changeSettings } from "./changes.js";
import { addRecording, namedInstrument } from "./corpus.js";
import { $, button, counted, fill, html, pitchName } from "./dom.js";
import { record } from "./microphone.js";
import { meterShare } from "./mixer.js";
import { get, jsonLines, post, query } from "./server.js";
import { state } from "./state.js";
import { hearUnit, playScore, stop } from "./transport.js";

const CLIPPING = 0.98;
let instrument = "";
let finish = null; // while recording
let take = null; // until it is in the corpus

function say(text, bad = false) {
  Object.assign($("#study-status"), { textContent: text, className: bad ? "bad" : "" });
}

async function showNotation() {
  const page = $("#study-notation");
  page.replaceChildren();
  for await (const line of jsonLines(await post(query("study", { instrument })))) {
    if (!line.svg) continue;
    const drawing = new DOMParser().parseFromString(line.svg, "image/svg+xml").documentElement;
    page.append(html("div", { class: "system" }, drawing));
  }
}

async function showFound(added) {
  const { units, newest } = await get(query("instrument", { name: instrument }));
  const found = newest.flatMap((unit) => units.filter(([own]) => own === unit));
  fill($("#study-found"), found.map(([unit, title, pitch]) => button(pitchName(pitch), () => hearUnit(instrument, unit), { title })));
  $("#study-hear").hidden = false;
  say([`Found ${counted(added.notes, "note")}. Click one to hear it.`, ...added.notices].join(" "));
}

async function begin() {
  stop();
  finish = await record((peak) => {
    $("#study-level").value = meterShare(peak);
    if (peak > CLIPPING) say("That is too loud for the microphone. Move back, or turn its gain down.", true);
  });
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

$("#record-study").onclick = reporting(async () => {
  if (!(instrument = namedInstrument())) return;
  $("#corpus-dialog").close();
  $("#study-name").textContent = instrument;
  $("#study-hear").hidden = true;
  $("#study-found").replaceChildren();
  say("Press Record, and play the study. Any scale or tune will do as well.");
  $("#study-dialog").showModal();
  await showNotation();
});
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
