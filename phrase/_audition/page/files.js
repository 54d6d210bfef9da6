// Opening, watching and saving files.

import { act, catchUp, inTurn } from "./changes.js";
import { $, all, button, fill, html } from "./dom.js";
import { LOST, post, query } from "./server.js";
import { state } from "./state.js";
import { busy, complain, tell } from "./status.js";

const WATCH_MS = 200;
const PATIENCE_MS = 1500; // a file that cannot be read may still be being written
const ROUTES = { json: "plan", db: "corpus", toml: "corpus" };

/** A dropped score, where the browser lets the page look at it again. */
let watched = null;

function open(label, path, file, after) {
  $("#open-dialog").close();
  return act(`Opening ${label}`, async () => {
    await post(path, file);
    await after?.();
  }).then(() => $("#score").focus());
}

function openFile(file, handle) {
  const route = ROUTES[file.name.split(".").at(-1).toLowerCase()] ?? "score";
  return open(file.name, query(route, { name: file.name }), file, async () => {
    if (route === "score") watched = (await handle) && { handle: await handle, modified: file.lastModified };
  });
}

/** Open a score that the server has, in place of any dropped one. */
export const openKnown = (label, path) => open(label, path, undefined, () => (watched = null));

export function showExamples() {
  const example = ([name, title]) => button(title, () => openKnown(title, query("example", { name })));
  for (const list of all(".examples")) fill(list, Object.entries(state.choices.examples).map(example));
}

const practiceChoices = () => ({
  tracks: $("#practice-tracks").value,
  count_in: $("#practice-count-in").checked,
  click: $("#practice-click").checked,
});

export function save(kind) {
  $("#save-dialog").close();
  return busy(kind === "json" ? "Saving the plan" : "Rendering", async () => {
    await inTurn(() => {});
    const response = await post(query("export", { kind, ...(kind === "practice" && practiceChoices()) }));
    const name = response.headers.get("content-disposition").match(/(?:"|'')([^"]+)"?$/)[1];
    const href = URL.createObjectURL(await response.blob());
    html("a", { href, download: decodeURIComponent(name) }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

async function lookForChanges() {
  const file = await watched?.handle.getFile().catch(() => null);
  if (file && file.lastModified !== watched.modified) {
    Object.assign(watched, { modified: file.lastModified, failure: null });
    await post(query("score", { name: file.name, again: true }), file).catch((error) => {
      watched.failure = { error, due: performance.now() + PATIENCE_MS };
    });
  } else if (performance.now() > watched?.failure?.due) {
    complain(watched.failure.error);
    watched.failure = null;
  }
  const revision = await (await post("watch")).json();
  if ($("#message span").textContent === LOST) tell("");
  if (revision === state.workspace.revision) return;
  tell("");
  await catchUp();
}

export async function watch() {
  await inTurn(() => lookForChanges().catch(complain));
  setTimeout(watch, WATCH_MS);
}

for (const chooser of all(".choose")) chooser.onclick = () => $("#file").click();
for (const own of all("[data-export]")) own.onclick = () => save(own.dataset.export);
$("#file").onchange = ({ target }) => {
  if (target.files.length) openFile(target.files[0]);
  target.value = "";
};
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
});
addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  const item = [...event.dataTransfer.items].find(({ kind }) => kind === "file");
  if (item) openFile(item.getAsFile(), item.getAsFileSystemHandle?.().catch(() => null));
});
