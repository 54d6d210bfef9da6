// How the score is laid out and how large, and whether the panels take their room.
//
// It is in "pages" of systems, in one "continuous" line, or a piano "roll".

import { $, all } from "./dom.js";
import { emit } from "./state.js";

const WIDEST_PX = 1200; // a wider system shows less, and no better
const NARROWEST_PAGE_PX = 560; // a narrower one cannot be read
const ORCHESTRA_STAVES = 8;
const STAFF_UNITS = 720;
const [SMALLEST_STAFF_PX, LARGEST_STAFF_PX] = [11, 34]; // of a continuous score, until the user zooms
const NARROW_STAFF_PX = 24; // the largest where a page would not fit, so that a bar or two do
const STEP = 1.25;
const [LEAST, MOST] = [STEP ** -7, STEP ** 7];

const view = $("#score");
let wanted = null; // whether the user asked for the continuous view
let fitAll = false; // even if the staves are then too small to read
export let magnification = 1;

const isNarrow = () => view.offsetWidth < NARROWEST_PAGE_PX;

export const layoutFor = (staves) => ((wanted ?? (staves >= ORCHESTRA_STAVES || isNarrow())) ? "continuous" : "pages");

export function setLayout(layout) {
  view.dataset.layout = layout;
  $("#continuous").setAttribute("aria-pressed", layout === "continuous");
  $("#continuous").hidden = layout === "roll";
}

/** Change the music's size, and keep the same bar at the left edge. */
export function keepingPlace(resize) {
  const width = () => $("#score .system")?.getBoundingClientRect().width;
  const [scrolled, before] = [view.scrollLeft, view.scrollLeft && width()];
  resize();
  if (before && width() !== before) view.scrollLeft = (scrolled * width()) / before;
}

export function applyZoom() {
  const sizes = all("#score .system:not(.stale)").map(({ style }) =>
    ["--width", "--height"].map((name) => Number(style.getPropertyValue(name))));
  if (!sizes.length) return;
  const room = view.clientHeight - 8;
  if (view.dataset.layout === "pages") {
    const tallest = Math.max(...sizes.map(([width, height]) => height / width));
    const fitting = Math.min(room / tallest / (view.clientWidth - 20), WIDEST_PX / view.clientWidth, 1);
    view.style.setProperty("--zoom", fitting * magnification);
  } else {
    const fitting = Math.min((STAFF_UNITS * room) / sizes[0][1], isNarrow() ? NARROW_STAFF_PX : LARGEST_STAFF_PX);
    const staff = Math.max(fitting, fitAll ? 0 : SMALLEST_STAFF_PX) * magnification;
    view.style.setProperty("--scale", view.dataset.layout === "roll" ? 1 : staff / STAFF_UNITS);
  }
}

function resized() {
  keepingPlace(() => {
    applyZoom();
    emit("resized");
  });
}

/** `steps` of 0 fits the score. */
export function zoomBy(steps) {
  magnification = steps ? Math.min(Math.max(magnification * STEP ** steps, LEAST), MOST) : 1;
  fitAll ||= !steps;
  resized();
  emit("zoom");
}

/** For another score. */
export function forgetZoom() {
  [wanted, fitAll, magnification] = [null, false, 1];
}

export function toggleContinuous() {
  if (view.dataset.layout === "roll") return;
  [wanted, magnification] = [view.dataset.layout !== "continuous", 1];
  emit("resized");
}

export function foldPanels() {
  $("#fold").setAttribute("aria-pressed", document.body.classList.toggle("folded"));
  resized();
  emit("zoom");
}

for (const own of all("[data-zoom]")) own.onclick = () => zoomBy(Number(own.dataset.zoom));
$("#fold").onclick = foldPanels;
$("#continuous").onclick = toggleContinuous;
new ResizeObserver(resized).observe(view, { box: "border-box" });
