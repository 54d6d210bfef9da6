// The tempo and dynamics nodes around the selected phrase, from one bar to the whole piece.

import { edit } from "./changes.js";
import { $, button, decibels, fill, html, svg } from "./dom.js";
import { on, state } from "./state.js";

const DYNAMICS = ["ppp", "pp", "p", "mp", "mf", "f", "ff", "fff"];
const STEP_DB = 4.5;
const dynamicName = (db) => DYNAMICS[Math.min(Math.max(Math.round(db / STEP_DB) + DYNAMICS.indexOf("mf"), 0), 7)];
const LANES = {
  tempo: { label: "Tempo", unit: "♩ a minute", named: Math.round, spoken: (qpm) => `${Math.round(qpm)} quarters a minute`, step: 2, margin: (value) => 0.2 * value },
  dynamics: { label: "Dynamics", unit: "pp to ff", named: dynamicName, spoken: (db) => `${dynamicName(db)}, ${decibels(db)}`, step: 1, margin: () => 5 },
};
const [NUMBERS_PX, GAP_PX, TOOLS_PX, SHORTEST_LANE_PX] = [16, 4, 38, 56];
const LEFT = 68;
const INSET = 14;
const BARS_AROUND = 3;
const ZOOM_STEP = 2;
const [HANDLE_PX, FIGURE_PX, NUMBER_PX] = [13, 30, 40]; // the room that each needs
const SNAP_QUARTERS = 0.25;
const HELP = "Drag a point. Double-click adds one, and Delete removes it.";

const panel = $("#curves");
let onePart = false;
let barsShown = null; // null shows the phrase and a few bars around it
let moved = 0; // bars from the phrase

/** A path through points that never overshoots them, as the server's curve does not. */
function monotone(points) {
  const slopes = points.slice(1).map(([x, y], n) => (y - points[n][1]) / (x - points[n][0]));
  const tangent = (n) => (slopes[n - 1] * slopes[n] > 0 ? 2 / (1 / slopes[n - 1] + 1 / slopes[n]) : 0);
  return points.map(([x, y], n) => {
    if (!n) return `M0 ${y}H${x}`;
    const [x0, y0] = points[n - 1];
    const third = (x - x0) / 3;
    return `C${x0 + third} ${y0 + third * tangent(n - 1)} ${x - third} ${y - third * tangent(n)} ${x} ${y}`;
  }).join("") + "h9999";
}

function lane(curve, top, { from, to, x, quarterAt, width, height, bars, span }) {
  const { label, unit, named, spoken, step, margin } = LANES[curve];
  const part = curve === "dynamics" && onePart ? state.note.part : null;
  const nodes = (state.piece.parts[part]?.dynamics ?? state.piece.curves[curve]).map((node) => [...node]);
  const inside = ([quarter]) => quarter >= from && quarter <= to;
  const count = nodes.filter(inside).length;
  const before = Math.max(nodes.findLastIndex(([quarter]) => quarter <= from), 0);
  const beyond = nodes.findIndex(([quarter]) => quarter >= to);
  const near = nodes.slice(before, beyond < 0 ? undefined : beyond + 1); // which shape the curve in sight
  const values = near.map(([, value]) => value);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const [low, high] = [least - margin(least), most + margin(most)];
  const y = (value) => (height * (high - value)) / (high - low);
  const path = () => monotone(nodes.map(([quarter, value]) => [x(quarter), y(value)]));
  const line = svg("path", { class: "curve", d: path() });
  const back = svg("rect", { class: "lane", width, height });
  const change = (node, [quarter, value]) => edit({ kind: "node", curve, node, quarter, value, part });

  function pointed(event) {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(back.getScreenCTM().inverse());
    const quarter = Math.round(quarterAt(point.x) / SNAP_QUARTERS) * SNAP_QUARTERS;
    return [Math.min(Math.max(quarter, from), to), Number((high - (point.y / height) * (high - low)).toFixed(1))];
  }

  function handle(node, index) {
    const bar = state.piece.barAt("onset_quarter", node[0]).number;
    const figure = svg("text");
    const circle = svg("circle", {
      class: "node", r: 6, tabindex: 0, role: "slider", "data-key": `${curve}${index}`,
      "aria-label": `${label} in bar ${bar}`, "aria-valuemin": low, "aria-valuemax": high,
    });
    figure.classList.toggle("crowded", x(nodes[index + 1]?.[0] ?? Infinity) < x(node[0]) + FIGURE_PX);
    let dragged = false;
    function put(quarter, value) {
      const free = quarter > (nodes[index - 1]?.[0] ?? -1) && quarter < (nodes[index + 1]?.[0] ?? Infinity);
      node.splice(0, 2, free ? quarter : node[0], Number(value.toFixed(1)));
      const [cx, cy] = [x(node[0]), Math.min(Math.max(y(node[1]), 0), height)];
      const told = { cx, cy, "aria-valuenow": node[1], "aria-valuetext": spoken(node[1]) };
      for (const [name, own] of Object.entries(told)) circle.setAttribute(name, own);
      figure.setAttribute("x", cx + 8);
      figure.setAttribute("y", cy + (cy < 20 ? 15 : -7));
      figure.textContent = named(node[1]);
    }
    function move(quarter, value) {
      put(quarter, value);
      line.setAttribute("d", path());
      dragged = true;
    }
    circle.onpointerdown = (event) => circle.setPointerCapture(event.pointerId);
    circle.onpointermove = (event) => circle.hasPointerCapture(event.pointerId) && move(...pointed(event));
    circle.onpointerup = circle.onkeyup = () => {
      if (dragged) change(index, node);
      dragged = false;
    };
    circle.onkeydown = (event) => {
      const arrows = { ArrowUp: [0, 1], ArrowDown: [0, -1], ArrowLeft: [-1, 0], ArrowRight: [1, 0] }[event.key];
      const next = nodes[index + 1] ?? [node[0] + 2, node[1]];
      if (arrows) move(Math.min(Math.max(node[0] + arrows[0] * SNAP_QUARTERS, from), to), node[1] + arrows[1] * step);
      else if (event.key === "Enter") change(null, [(node[0] + next[0]) / 2, (node[1] + next[1]) / 2]);
      else if (["Delete", "Backspace"].includes(event.key)) change(index, [0, null]);
      else return;
      event.preventDefault();
    };
    put(...node);
    return [circle, figure];
  }

  back.ondblclick = (event) => change(null, pointed(event));
  return [
    svg("text", { y: top + height / 2 - 3, "font-weight": 600 }, label),
    svg("text", { y: top + height / 2 + 11 }, unit),
    svg(
      "svg",
      { x: LEFT, y: top, width, height },
      back,
      svg("rect", { class: "span", x: x(span[0]) - 4, y: 1, width: x(span[1]) - x(span[0]) + 8, height: height - 2 }),
      bars.map((bar) => svg("path", { class: "barline", d: `M${x(bar.onset_quarter)} 0v${height}` })),
      line,
      count * FIGURE_PX > width && [[most, 12], [least, height - 4]].map(([value, at]) => svg("text", { x: 4, y: at }, String(named(value)))),
      count * HANDLE_PX <= width
        ? nodes.flatMap((node, index) => (inside(node) ? handle(node, index) : []))
        : svg("text", { x: width / 2, y: height - 4, "text-anchor": "middle" }, "Zoom in to move its points"),
    ),
  ];
}

/** The rows of the first bar in sight, and of the one after the last. */
function barRows(first, last) {
  const total = state.piece.bars.length;
  const count = Math.min(barsShown ?? last.barRow - first.barRow + 1 + 2 * BARS_AROUND, total);
  const middle = count > last.barRow - first.barRow ? (first.barRow + last.barRow) / 2 : state.note.barRow;
  const centred = Math.round(middle - (count - 1) / 2);
  const start = Math.min(Math.max(centred + moved, 0), total - count);
  if (moved) moved = start - centred;
  return [start, start + count];
}

function tools(start, stop) {
  const [count, total] = [stop - start, state.piece.bars.length];
  const tool = (label, words, disabled, act) =>
    button(label, () => {
      act();
      show();
    }, { "aria-label": words, title: words, disabled });
  const half = Math.ceil(count / 2);
  const tick = html("input", {
    type: "checkbox", checked: onePart, "data-key": "one-part",
    onchange({ target }) {
      onePart = target.checked;
      show();
    },
  });
  return html("div", { class: "group" },
    tool("‹", "Earlier bars", start === 0, () => (moved -= half)),
    tool("›", "Later bars", stop === total, () => (moved += half)),
    tool("−", "More bars", count === total, () => (barsShown = count * ZOOM_STEP)),
    tool("+", "Fewer bars", count === 1, () => (barsShown = Math.ceil(count / ZOOM_STEP))),
    button("Whole piece", () => {
      [barsShown, moved] = [barsShown === Infinity ? null : Infinity, 0];
      show();
    }, { "aria-pressed": barsShown === Infinity }),
    html("label", { class: "tick" }, tick, html("span", {}, `Dynamics of ${state.piece.parts[state.note.part].name} alone`)),
    html("span", { class: "hint end" }, HELP));
}

function show() {
  if (!panel.clientWidth || !state.piece) return;
  const { piece } = state;
  const [first, last] = [0, -1].map((end) => piece.phraseOf(state.note).at(end));
  const [start, stop] = barRows(first, last);
  const from = piece.bars[start].onset_quarter;
  const end = Math.max(piece.curves.tempo.at(-1)[0], piece.curves.dynamics.at(-1)[0], piece.bars.at(-1).onset_quarter + 1);
  const to = piece.bars[stop]?.onset_quarter ?? end;
  const width = panel.clientWidth - 2 * parseFloat(getComputedStyle(panel).paddingLeft) - LEFT;
  const height = Math.max(Math.floor((panel.clientHeight - NUMBERS_PX - TOOLS_PX) / 2) - 2 * GAP_PX, SHORTEST_LANE_PX);
  const scale = (width - 3 * INSET) / (to - from);
  const x = (quarter) => INSET + (quarter - from) * scale;
  const quarterAt = (at) => from + (at - INSET) / scale;
  const every = Math.ceil(((stop - start) * NUMBER_PX) / width);
  const bars = piece.bars.slice(start, stop).filter((_, n) => n % every === 0);
  const frame = { from, to, x, quarterAt, width, height, bars, span: [first.onset_quarter, last.onset_quarter] };
  fill(
    panel,
    svg(
      "svg",
      { width: width + LEFT, height: NUMBERS_PX + 2 * (height + GAP_PX) },
      svg("text", { y: 11 }, "Bar"),
      bars.map((bar) => svg("text", { class: "bar", x: LEFT + x(bar.onset_quarter) - 3, y: 11 }, String(bar.number))),
      Object.keys(LANES).flatMap((curve, n) => lane(curve, NUMBERS_PX + n * (height + GAP_PX), frame)),
    ),
    tools(start, stop),
  );
}

on("selection opening", () => (moved = 0));
on("piece selection tab", show);
new ResizeObserver(show).observe(panel, { box: "border-box" });
