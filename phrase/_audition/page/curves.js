// The tempo and dynamics nodes around the selected phrase.

import { edit } from "./changes.js";
import { $, fill, html, svg } from "./dom.js";
import { on, state } from "./state.js";

const DYNAMICS = ["ppp", "pp", "p", "mp", "mf", "f", "ff", "fff"];
const STEP_DB = 4.5;
const dynamicName = (db) => DYNAMICS[Math.min(Math.max(Math.round(db / STEP_DB) + DYNAMICS.indexOf("mf"), 0), 7)];
const LANES = {
  tempo: { label: "Tempo", unit: "♩ a minute", named: Math.round, top: 16, step: 2, margin: (value) => 0.2 * value },
  dynamics: { label: "Dynamics", unit: "pp to ff", named: dynamicName, top: 82, step: 1, margin: () => 5 },
};
const HEIGHT = 62;
const LEFT = 72;
const INSET = 22;
const BARS_AROUND = 3;
const SNAP_QUARTERS = 0.25;
const HELP = "Drag a node, or focus it and use the arrow keys. Double-click or Enter adds one, and Delete removes it.";

const panel = $("#curves");
let onePart = false;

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

function lane(curve, { from, to, x, quarterAt, width, bars, span }) {
  const { label, unit, named, top, step, margin } = LANES[curve];
  const part = curve === "dynamics" && onePart ? state.note.part : null;
  const nodes = (state.piece.parts[part]?.dynamics ?? state.piece.curves[curve]).map((node) => [...node]);
  const inside = ([quarter]) => quarter >= from && quarter <= to;
  const values = (nodes.some(inside) ? nodes.filter(inside) : nodes).map(([, value]) => value);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const [low, high] = [least - margin(least), most + margin(most)];
  const y = (value) => (HEIGHT * (high - value)) / (high - low);
  const path = () => monotone(nodes.map(([quarter, value]) => [x(quarter), y(value)]));
  const line = svg("path", { class: "curve", d: path() });
  const back = svg("rect", { class: "lane", width, height: HEIGHT });
  const change = (node, [quarter, value]) => edit({ kind: "node", curve, node, quarter, value, part });

  function pointed(event) {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(back.getScreenCTM().inverse());
    const quarter = Math.round(quarterAt(point.x) / SNAP_QUARTERS) * SNAP_QUARTERS;
    return [Math.min(Math.max(quarter, from), to), Number((high - (point.y / HEIGHT) * (high - low)).toFixed(1))];
  }

  function handle(node, index) {
    const bar = state.piece.barAt("onset_quarter", node[0]).number;
    const figure = svg("text");
    const circle = svg("circle", {
      class: "node", r: 6, tabindex: 0, role: "slider", "data-key": `${curve}${index}`,
      "aria-label": `${label} in bar ${bar}`, "aria-valuemin": low, "aria-valuemax": high,
    });
    let moved = false;
    function put(quarter, value) {
      const free = quarter > (nodes[index - 1]?.[0] ?? -1) && quarter < (nodes[index + 1]?.[0] ?? Infinity);
      node.splice(0, 2, free ? quarter : node[0], Number(value.toFixed(1)));
      const [cx, cy] = [x(node[0]), Math.min(Math.max(y(node[1]), 0), HEIGHT)];
      for (const [name, own] of Object.entries({ cx, cy, "aria-valuenow": node[1] })) circle.setAttribute(name, own);
      figure.setAttribute("x", cx + 8);
      figure.setAttribute("y", cy + (cy < 20 ? 15 : -7));
      figure.textContent = named(node[1]);
    }
    function move(quarter, value) {
      put(quarter, value);
      line.setAttribute("d", path());
      moved = true;
    }
    circle.onpointerdown = (event) => circle.setPointerCapture(event.pointerId);
    circle.onpointermove = (event) => circle.hasPointerCapture(event.pointerId) && move(...pointed(event));
    circle.onpointerup = circle.onkeyup = () => {
      if (moved) change(index, node);
      moved = false;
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
    return [figure, circle];
  }

  back.ondblclick = (event) => change(null, pointed(event));
  return [
    svg("text", { y: top + 28, "font-weight": 600 }, label),
    svg("text", { y: top + 42 }, unit),
    svg(
      "svg",
      { x: LEFT, y: top, width, height: HEIGHT },
      back,
      svg("rect", { class: "span", x: x(span[0]) - 4, y: 1, width: x(span[1]) - x(span[0]) + 8, height: HEIGHT - 2 }),
      bars.map((bar) => svg("path", { class: "barline", d: `M${x(bar.onset_quarter)} 0v${HEIGHT}` })),
      line,
      nodes.flatMap((node, index) => (inside(node) ? handle(node, index) : [])),
    ),
  ];
}

function show() {
  if (!panel.clientWidth || !state.piece) return;
  const { piece } = state;
  const [first, last] = [0, -1].map((end) => piece.phraseOf(state.note).at(end));
  const bars = piece.bars.slice(Math.max(first.barRow - BARS_AROUND, 0), last.barRow + BARS_AROUND + 1);
  const from = bars[0].onset_quarter;
  const end = Math.max(piece.curves.tempo.at(-1)[0], piece.curves.dynamics.at(-1)[0], bars.at(-1).onset_quarter + 1);
  const to = piece.bars[bars.at(-1).row + 1]?.onset_quarter ?? end;
  const width = panel.clientWidth - 28 - LEFT;
  const scale = (width - 3 * INSET) / (to - from);
  const x = (quarter) => INSET + (quarter - from) * scale;
  const quarterAt = (at) => from + (at - INSET) / scale;
  const frame = { from, to, x, quarterAt, width, bars, span: [first.onset_quarter, last.onset_quarter] };
  fill(
    panel,
    svg(
      "svg",
      { width: width + LEFT, height: 147 },
      svg("text", { y: 11 }, "Bar"),
      bars.map((bar) => svg("text", { x: LEFT + x(bar.onset_quarter) - 3, y: 11 }, String(bar.number))),
      Object.keys(LANES).flatMap((curve) => lane(curve, frame)),
    ),
    html("p", { class: "hint" }, html("label", {}, html("input", {
      type: "checkbox", checked: onePart, "data-key": "one-part",
      onchange({ target }) {
        onePart = target.checked;
        show();
      },
    }), `Dynamics of ${piece.parts[state.note.part].name} alone. `), HELP),
  );
}

on("piece selection tab", show);
addEventListener("resize", show);
