// Small helpers. Text only ever reaches the page through text nodes.

export const $ = (selector) => document.querySelector(selector);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const polyline = (points) => points.map(([x, y], i) => `${i ? "L" : "M"}${x} ${y}`).join("");

export const significant = (value, digits = 4) => {
  const rounded = Number(value.toPrecision(digits));
  return rounded && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
};

const PREFIXES = { "-15": "f", "-12": "p", "-9": "n", "-6": "µ", "-3": "m", 0: "", 3: "k", 6: "M" };

// The SI prefix that suits a value, and its size.
export function prefixOf(value) {
  const power = value ? 3 * Math.floor(Math.log10(Math.abs(value)) / 3) : 0;
  return power in PREFIXES ? [PREFIXES[power], 10 ** power] : ["", 1];
}

export function engineering(value, unit, digits = 4) {
  const [prefix, size] = prefixOf(Number(value.toPrecision(digits)));
  return `${significant(value / size, digits)}\u00a0${prefix}${unit}`;
}

// The first line is the answer, and the others qualify it.
export function sayVerdict(target, text, look) {
  const [first, ...rest] = text.split("\n");
  target.replaceChildren(html("b", {}, first), ...rest.map((line) => `\n${line}`));
  target.className = `verdict ${look}`;
}

export function say(target, text, isError = false) {
  if (target.textContent !== text || target.children.length) target.textContent = text;
  target.classList.toggle("error", isError);
}

export const listItems = (texts) => texts.map((text) => html("li", {}, text));

export function table({ title, header, rows, notes = [], room }) {
  const row = (tag, cells) => html("tr", {}, ...cells.map((cell, k) => html(tag, { "data-label": header[k] }, cell)));
  const grid = html("table", {}, row("th", header), ...rows.map((cells) => row("td", cells)));
  const remarks = notes.length ? [html("ul", { class: "hint" }, ...listItems(notes))] : [];
  const wrapper = html("div", { class: room ? "table" : "scroll" }, grid);
  if (room) wrapper.style.setProperty("--room", `${room}px`);
  return html("div", {}, html("h3", {}, title), wrapper, ...remarks);
}

export function ticks(top, most = 7) {
  const decade = 10 ** Math.floor(Math.log10(top / most));
  const step = decade * [1, 2, 5, 10].find((factor) => top / (decade * factor) <= most);
  return Array.from({ length: Math.floor(top / step + 1e-9) + 1 }, (_, index) => index * step);
}

export function onSubmit(selector, action) {
  $(selector).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

export const onClick = (selector, action) => $(selector).addEventListener("click", action);
