// Busy and error states.

import { $ } from "./dom.js";

const REMARK_MS = 6000;
const tasks = [];
let timer;

export function tell(text, bad = false) {
  clearTimeout(timer);
  Object.assign($("#message"), { hidden: !text, className: bad ? "bad" : "" });
  $("#message span").textContent = text;
  if (text && !bad) timer = setTimeout(() => tell(""), REMARK_MS);
}

export function complain(error) {
  if (error.name !== "AbortError") tell(error.message, true);
}

function showTasks() {
  Object.assign($("#busy"), { hidden: !tasks.length, textContent: tasks.at(-1) ?? "" });
}

/** Run `work` under a label, and report its failure. */
export async function busy(label, work) {
  tasks.push(label);
  showTasks();
  try {
    return await work();
  } catch (error) {
    complain(error);
  } finally {
    tasks.splice(tasks.indexOf(label), 1);
    showTasks();
  }
}

$("#message button").onclick = () => tell("");
