// Scroll the score to keep a place in sight.

import { $ } from "./dom.js";

const [LANDING, TURNING] = [0.12, 0.85]; // shares of the width: where a place is put, and when
const EDGE_PX = 24;
const HANDS_OFF_MS = 3000; // after the user has scrolled
const GLIDE_MS = 600; // that a scroll may take

const view = $("#score");
const calm = matchMedia("(prefers-reduced-motion)");
let restUntil = 0;

export const onScreen = ({ system, x, y }) => new DOMPoint(x, y).matrixTransform(system.layer.getScreenCTM());

/** How far to scroll along, which is not at all while `x` is before the `last` share of the width. */
function along(x, last) {
  const start = ($("#score .gutter") ?? view).getBoundingClientRect();
  const left = $("#score .gutter") ? start.right : start.left;
  const width = view.getBoundingClientRect().left + view.clientWidth - left;
  return x < left || x > left + last * width ? x - left - LANDING * width : 0;
}

/** Bring a spot into view, with as much of its system as fits. */
export function reveal(spot) {
  const { element } = spot.system;
  if (view.dataset.layout === "pages" && element.offsetHeight <= view.clientHeight) {
    view.scrollBy(0, beyond(element.getBoundingClientRect()));
  }
  const { x, y } = onScreen(spot);
  view.scrollBy(along(x, 1), beyond({ top: y - EDGE_PX, bottom: y + EDGE_PX }));
}

function beyond({ top, bottom }) {
  const edge = view.getBoundingClientRect().top;
  return Math.min(top - edge, 0) || Math.max(bottom - edge - view.clientHeight, 0);
}

/** Follow the cursor. The music stands still to be read, and moves on when the cursor nears the edge. */
export function follow(x, system) {
  if (performance.now() < restUntil) return;
  const isPaged = view.dataset.layout === "pages";
  const box = system.element.getBoundingClientRect();
  const top = isPaged && (box.height <= view.clientHeight || !overlapsView(box)) ? beyond(box) : 0;
  const left = view.scrollWidth > view.clientWidth ? along(x, TURNING) : 0;
  if (Math.abs(left) < 1 && Math.abs(top) < 1) return;
  const isNear = Math.abs(left) < view.clientWidth && Math.abs(top) < view.clientHeight;
  view.scrollBy({ left, top, behavior: isNear && !calm.matches ? "smooth" : "instant" });
  restUntil = performance.now() + GLIDE_MS;
}

function overlapsView({ top, bottom }) {
  const middle = view.getBoundingClientRect().top + view.clientHeight / 2;
  return top < middle && bottom > middle;
}

export const resumeFollowing = () => (restUntil = 0);

const handsOff = () => (restUntil = performance.now() + HANDS_OFF_MS);
view.addEventListener("touchmove", handsOff, { passive: true });
view.addEventListener("pointerdown", ({ target }) => target === view && handsOff()); // on a scroll bar
view.addEventListener("wheel", (event) => {
  handsOff();
  // A mouse's wheel only goes up and down, where one long line has nowhere to go.
  if (!event.ctrlKey && !event.deltaX && view.scrollHeight <= view.clientHeight) view.scrollBy(event.deltaY, 0);
}, { passive: true });
