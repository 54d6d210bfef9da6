// Making elements. Text only ever enters the page as text nodes.

export const $ = (selector) => document.querySelector(selector);
export const all = (selector) => [...document.querySelectorAll(selector)];

function made(element, attributes = {}, ...children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (name.startsWith("aria-") || (value !== false && value != null)) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child !== false && child != null));
  return element;
}

export const html = (tag, ...rest) => made(document.createElement(tag), ...rest);
export const svg = (tag, ...rest) => made(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);

/** Replace a container's content, and keep the focus on the element with the same `data-key`. */
export function fill(container, ...children) {
  const key = container.contains(document.activeElement) && document.activeElement.dataset.key;
  container.replaceChildren();
  made(container, {}, ...children);
  if (!key) return;
  const heir = container.querySelector(`[data-key="${key}"]:not(:disabled)`) ?? $("#score");
  heir.focus({ preventScroll: true });
}

/** Scroll a strip sideways to one of its children, and leave the page where it is. */
export function centreIn(strip, child) {
  if (!child) return;
  const [outer, inner] = [strip, child].map((element) => element.getBoundingClientRect());
  if (inner.left < outer.left || inner.right > outer.right) strip.scrollBy(inner.x - outer.x - (outer.width - inner.width) / 2, 0);
}

export const button = (label, onclick, attributes = {}) =>
  html("button", { "data-key": label, onclick, ...attributes }, label);

/** `options` are names, [value, label] pairs, or { heading, options } for a group of those. */
export function optionsOf(options, value) {
  return options.map((option) => {
    if (option.heading) return html("optgroup", { label: option.heading }, optionsOf(option.options, value));
    const [own, label] = Array.isArray(option) ? option : [option, option];
    return html("option", { value: own, selected: own === value }, label);
  });
}

export const menu = (options, value, choose, attributes = {}) =>
  html("select", { ...attributes, onchange: (event) => choose(event.target.value) }, optionsOf(options, value));

/** `format` gives the words for a value, which are both shown and told to a screen reader. */
export function slider(label, range, { format = String, moved, released, title }) {
  const output = html("output", { "aria-hidden": true });
  const say = (value) => input.setAttribute("aria-valuetext", (output.value = format(value)));
  const input = html("input", {
    type: "range",
    ...range,
    oninput() {
      say(input.valueAsNumber);
      moved?.(input.valueAsNumber);
    },
    onchange: () => released?.(input.valueAsNumber),
  });
  const element = html("label", { class: "slider", title }, html("span", {}, label), input, output);
  element.show = (value) => {
    input.value = value;
    say(value);
  };
  element.show(range.value);
  return element;
}

const LETTERS = "FCGDAEB";
const NATURALS = [5, 0, 7, 2, 9, 4, 11];

/** Spelled from the `natural` pitch class that the score shows, or else as suits a key of so many `fifths`. */
export function pitchName(pitch, { natural, fifths = 0 } = {}) {
  const key = Math.max(Math.round(pitch), 0);
  const lowest = fifths - 2; // along the line of fifths, from F
  const place = lowest + ((((7 * key + 1 - lowest) % 12) + 12) % 12);
  const letter = natural === undefined ? ((place % 7) + 7) % 7 : NATURALS.indexOf(natural);
  const alter = ((key - NATURALS[letter] + 18) % 12) - 6;
  return `${LETTERS[letter]}${(alter > 0 ? "♯" : "♭").repeat(Math.abs(alter))}${Math.floor((key - alter) / 12) - 1}`;
}

/** The rows of a kit from the top, with their General MIDI keys. The first has all the others. */
export const DRUMS = {
  Percussion: [], Cymbals: [49, 51, 52, 53, 55, 57, 59], "Hi-hat": [42, 44, 46], Toms: [41, 43, 45, 47, 48, 50],
  Snare: [37, 38, 39, 40], Kick: [35, 36],
};
export const drumName = (key) => Object.keys(DRUMS).find((name) => DRUMS[name].includes(Math.round(key))) ?? "Percussion";

export const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

export const capitalised = (words) => words.replace(/^./, (letter) => letter.toUpperCase());

/** "english-horn" as "English horn". */
export const spelledOut = (name) => capitalised(name.replaceAll("-", " ").replace("/", ", "));

export const decibels = (db) => `${db > 0 ? "+" : ""}${Number(db.toFixed(1))} dB`.replace("-", "−");

/** Neighbours differ in hue and in darkness, and all stand out on paper. */
const PART_COLOURS = [
  "#1f6fb5", "#d9531e", "#1f8a4c", "#8e44ad", "#c79a00", "#0e9aa7", "#c2185b", "#5d4037",
  "#7cb342", "#283593", "#f08bb0", "#607d8b", "#8b0000", "#6fb7f0", "#14453d", "#b39ddb",
];
export const partColour = (part) => PART_COLOURS[part % PART_COLOURS.length];

export const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
