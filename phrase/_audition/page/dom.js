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

export const button = (label, onclick, attributes = {}) =>
  html("button", { "data-key": label, onclick, ...attributes }, label);

/** `options` are names, or [value, label] pairs. */
export function menu(options, value, choose, attributes = {}) {
  const items = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  return html(
    "select",
    { ...attributes, onchange: (event) => choose(event.target.value) },
    items.map(([own, label]) => html("option", { value: own, selected: own === value }, label)),
  );
}

export function slider(label, range, { format = String, moved, released, title }) {
  const output = html("output", { "aria-hidden": true });
  const input = html("input", {
    type: "range",
    ...range,
    oninput() {
      output.value = format(input.valueAsNumber);
      moved?.(input.valueAsNumber);
    },
    onchange: () => released?.(input.valueAsNumber),
  });
  const element = html("label", { class: "slider", title }, html("span", {}, label), input, output);
  element.show = (value) => {
    input.value = value;
    output.value = format(value);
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

export const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

export const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
