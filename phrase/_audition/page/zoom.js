// How large the score is, and whether the panels take their room.

import { $, all } from "./dom.js";
import { emit } from "./state.js";

const WIDEST_PX = 1200; // a wider system shows less, and no better
const STEP = 1.25;
const [SMALLEST, LARGEST] = [0.15, 3];
const view = $("#score");
let chosen = null; // a system's share of the width; null fits the tallest in view
let zoom = 1;

export function applyZoom() {
  const shapes = all("#score .system").map(({ style }) => style.aspectRatio.split("/").map(Number));
  const tallest = Math.max(0.01, ...shapes.map(([width, height]) => height / width));
  const fitting = Math.min((view.clientHeight - 8) / tallest / (view.clientWidth - 20), WIDEST_PX / view.clientWidth, 1);
  zoom = Math.min(Math.max(chosen ?? fitting, SMALLEST), LARGEST);
  view.style.setProperty("--zoom", zoom);
}

/** `steps` of 0 fits the score. */
export function zoomBy(steps) {
  chosen = steps ? zoom * STEP ** steps : null;
  applyZoom();
  emit("zoom");
}

export function foldPanels() {
  $("#fold").setAttribute("aria-pressed", document.body.classList.toggle("folded"));
  applyZoom();
  emit("zoom");
  emit("tab");
}

for (const own of all("[data-zoom]")) own.onclick = () => zoomBy(Number(own.dataset.zoom));
$("#fold").onclick = foldPanels;
addEventListener("resize", applyZoom);
