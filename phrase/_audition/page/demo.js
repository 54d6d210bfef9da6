// The demonstration of a user's instrument, and what to record next.

import { $, clock, fill, html, svg } from "./dom.js";
import { get, query } from "./server.js";
import { on } from "./state.js";
import { hearDemonstration, playing, stop } from "./transport.js";

const SOURCES = [["own", "Your own"], ["filled", "Filled in"], ["built-in", "Built in"]]; // as the server numbers them
const ROWS = 40; // a note is at least one of these high, so that a piano's are not hairs

let instrument = "";

function roll({ notes, sections }) {
  const [lowest, highest] = [Math.min(...notes.pitch), Math.max(...notes.pitch)];
  const thick = Math.max(1, (highest - lowest) / ROWS);
  const [width, height] = [Math.max(...notes.offset_s), highest - lowest + thick];
  const upright = (x, attributes) => svg("line", { x1: x, x2: x, y2: height, ...attributes });
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: "none", role: "img", "aria-label": "The notes" },
    sections.map(({ start_s }) => upright(start_s)),
    notes.pitch.map((pitch, n) => svg("rect", {
      class: SOURCES[notes.source[n]][0],
      x: notes.onset_s[n], width: notes.offset_s[n] - notes.onset_s[n], y: highest - pitch, height: thick,
    })),
    upright(0, { id: "demo-cursor", visibility: "hidden" }));
}

/** Open the demonstration over whatever dialog is open, and play it. */
export async function demonstrate(name) {
  const demo = await get(query("demo", { instrument: name }));
  $("#demo-name").textContent = instrument = name;
  fill($("#demo-roll"), roll(demo));
  fill($("#demo-key"), SOURCES.filter((_, n) => demo.notes.source.includes(n)).flatMap(([kind, words]) =>
    [html("i", { class: `swatch ${kind}` }), words]));
  fill($("#demo-sections"), demo.sections.map(({ start_s, title, played_by }) =>
    html("li", {}, html("time", {}, clock(Math.round(start_s))), html("b", {}, title), html("span", {}, played_by))));
  fill($("#demo-advice"), demo.advice.map((words) => html("li", {}, words)));
  $("#demo-complete").hidden = demo.advice.length > 0;
  $("#demo-wanted").textContent = demo.pitched ? "To record next, in sounding pitch" : "To record next";
  $("#demo-study").hidden = !(demo.pitched && demo.grows);
  $("#demo-dialog").showModal();
  hearDemonstration(name);
}

export const demonstrated = () => instrument;
const sounding = () => playing?.kind === "demo";

function moveCursor() {
  const seconds = (sounding() && playing.elapsedS) || 0;
  const cursor = $("#demo-cursor");
  cursor.setAttribute("visibility", seconds ? "visible" : "hidden");
  cursor.setAttribute("transform", `translate(${seconds})`);
  $("#demo-status").textContent = sounding() && !seconds ? "Preparing the sound…" : "";
  if (sounding()) requestAnimationFrame(moveCursor);
}

on("playing", () => {
  $("#demo-play").textContent = sounding() ? "Stop" : "Play";
  if (sounding()) moveCursor();
});
$("#demo-play").onclick = () => (sounding() ? stop() : hearDemonstration(instrument));
$("#demo-dialog").onclose = () => sounding() && stop();
