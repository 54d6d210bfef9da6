// What the corpora hold, and adding to them.

import { inTurn } from "./changes.js";
import { demonstrate } from "./demo.js";
import { $, button, counted, fill, html, optionsOf, pitchName } from "./dom.js";
import { instrumentOptions } from "./mixer.js";
import { get, jsonLines, post, query } from "./server.js";
import { refresh, state } from "./state.js";
import { busy } from "./status.js";
import { deleteTake, takeRow } from "./takes.js";
import { hearUnit, playing, stop } from "./transport.js";

const DYNAMICS = ["soft", "medium", "loud"];

const chooser = $("#corpus-instrument");

function say(text, bad = false) {
  Object.assign($("#added"), { textContent: text, className: bad ? "bad" : "" });
}

const reporting = (work) => () => work().catch((error) => say(error.message, true));

function chart({ dynamics, reached, lowest }) {
  const most = Math.max(...dynamics.map(([soft, medium, loud]) => soft + medium + loud));
  const columns = dynamics.map((counts, n) =>
    html(
      "div",
      {
        class: reached[n] ? "pitch" : "pitch gap",
        title: `${pitchName(lowest + n)}: ${counts.map((count, d) => `${count} ${DYNAMICS[d]}`).join(", ")}`,
      },
      counts.map((count, d) => html("div", { class: DYNAMICS[d], style: { height: `${(100 * count) / most}%` } })),
      ((lowest + n) % 12 === 0 || dynamics.length < 12) && html("small", {}, pitchName(lowest + n)),
    ));
  const key = (kind, words) => [html("i", { class: `swatch ${kind}` }), words];
  return [
    html("div", { class: "pitches", role: "img", "aria-label": "Recorded notes at each pitch" }, columns),
    html("div", { class: "hint" }, `Recorded notes at each pitch, up to ${most}:`,
      DYNAMICS.flatMap((kind) => key(kind, kind)), key("unreached", "too far from any")),
  ];
}

function showTakes(name, held) {
  const remove = (take) => reporting(async () => {
    if (!(await deleteTake(name, take, held))) return;
    await list(name);
    say(`Deleted ${take.name}.`);
    chooser.focus();
  });
  $("#corpus-own").hidden = !held.takes.length;
  $("#corpus-copy").hidden = held.can_delete;
  fill($("#takes"), held.takes.map((take) => takeRow(name, take, held.can_delete ? remove(take) : null)));
}

async function showInstrument() {
  const name = chooser.value;
  const held = await get(query("instrument", { name }));
  if (name !== chooser.value) return;
  $("#corpus-summary").textContent = [
    held.corpus ?? "Built in",
    `${counted(held.notes, "note")} in ${counted(held.recordings, "recording")}`,
    `${pitchName(held.lowest)} to ${pitchName(held.highest)}`,
    ...(held.join_share === null ? [] : [`${Math.round(100 * held.join_share)}% of joins recorded`]),
  ].join(" · ");
  fill($("#coverage"), chart(held));
  showTakes(name, held);
  fill($("#corpus-units"), held.units.map(([unit, title, pitch], n) =>
    button(pitchName(pitch), () => hearUnit(name, unit), {
      title, "aria-label": `${pitchName(pitch)}, ${title}`, tabindex: n ? -1 : 0,
    })));
}

function list(wanted) {
  fill(chooser, optionsOf(instrumentOptions(), wanted));
  return showInstrument();
}

/** Returns how many notes were added, and any notices. */
export async function addRecording(file, instrument, progress, study = false) {
  progress.hidden = false;
  progress.removeAttribute("value");
  try {
    let outcome = {};
    for await (outcome of jsonLines(await post(query("recording", { name: file.name, instrument, study }), file))) {
      if (outcome.share) progress.value = outcome.share;
    }
    if (outcome.notes === undefined) throw new Error(outcome.error ?? `${file.name} could not be analysed.`);
    await inTurn(() => busy("Loading", refresh));
    return outcome;
  } finally {
    progress.hidden = true;
  }
}

export function namedInstrument() {
  const name = $("#recording-instrument").value.trim().replace(/\s+/g, " "); // as the corpus will have it
  if (name) return name;
  say("Name the instrument first.", true);
  $("#recording-instrument").focus();
}

async function add(file) {
  const instrument = namedInstrument();
  $("#add-recording").disabled = true;
  say(`Analysing ${file.name}`);
  try {
    const { notes, notices } = await addRecording(file, instrument, $("#adding"));
    await list(instrument);
    say([notes ? `Added ${counted(notes, "note")}.` : "That recording is already there.", ...notices].join(" "));
    $("#corpus-demo").focus();
  } catch (error) {
    say(error.message, true);
  }
  $("#add-recording").disabled = false;
}

$("#show-corpus").onclick = () => {
  $("#growing").textContent = state.choices.growing;
  $("#corpus-dialog").showModal();
  list(state.piece?.parts[state.note.part].instrument).catch((error) => say(error.message, true));
};
$("#corpus-dialog").onclose = () => playing?.kind === "take" && stop();
$("#corpus-demo").onclick = reporting(() => demonstrate(chooser.value));
chooser.onchange = reporting(showInstrument);
$("#corpus-units").onkeydown = ({ key, target }) => {
  ({ ArrowLeft: target.previousSibling, ArrowRight: target.nextSibling })[key]?.focus();
};
$("#add-recording").onclick = () => namedInstrument() && $("#recording").click();
$("#recording").onchange = ({ target }) => {
  if (target.files.length) add(target.files[0]);
  target.value = "";
};
