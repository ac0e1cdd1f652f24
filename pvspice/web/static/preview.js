// A file that could not be read whole stays in view: its numbers or its columns can be picked.
import * as api from "./api.js";
import { $, all, html, input, say, svg } from "./dom.js";

const RATINGS = ["isc", "voc", "imp", "vmp"];
let target = null;
let latest = 0;

function aim(field) {
  target = field ?? RATINGS.map(input).find((one) => !one.value);
  for (const one of all("#sheet .aimed")) one.classList.remove("aimed");
  if ($("#preview").hidden || !$("#preview svg")) return;
  target?.classList.add("aimed");
  const name = target?.closest("label").firstChild.textContent.trim();
  say($("#preview-guide"), target ? `Click the number for ${name}, or first click another field.` : "Click a field, and then its number. Then build.");
}

function fill(value) {
  if (!target) return;
  // A field shows its unit, so a number in that unit needs none.
  const [number, unit] = value.split(" ");
  target.value = target.closest("label").textContent.includes(`(${unit})`) ? number : value;
  target.dispatchEvent(new Event("input", { bubbles: true }));
  aim();
}

function pageOf({ image, size: [width, height], numbers }, number) {
  const buttons = numbers.map(({ value, box: [x, y, right, low] }) => {
    const frame = svg("rect", { x: x - 1, y, width: right - x + 2, height: low - y, role: "button", "aria-label": value }, svg("title", {}, value));
    frame.addEventListener("click", () => fill(value));
    return frame;
  });
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": `Page ${number}` }, svg("image", { href: image, width, height }), ...buttons);
}

function tableOf(rows, onColumns) {
  const choice = (role, index) => html("label", { class: "check" }, html("input", { type: "radio", name: `pick-${role}`, value: index + 1, "aria-label": `${role} in column ${index + 1}` }), role);
  const heads = rows.at(-1).map((_, index) => html("th", {}, choice("voltage", index), choice("current", index)));
  const grid = html("table", {}, html("tr", {}, ...heads), ...rows.map((cells) => html("tr", {}, ...cells.map((cell) => html("td", {}, cell)))));
  grid.addEventListener("change", () => {
    const picked = ["voltage", "current"].map((role) => $(`[name=pick-${role}]:checked`)?.value);
    if (picked.every(Boolean) && picked[0] !== picked[1]) onColumns(picked.join(","));
  });
  say($("#preview-guide"), "If this is an I-V curve, choose its voltage and its current.");
  return grid;
}

export function hidePreview() {
  latest++;
  $("#preview").hidden = true;
  aim();
}

export async function showPreview(file, { field, onColumns }) {
  const ticket = ++latest;
  const { pages = {}, rows = [] } = await api.upload("preview", file, { name: file.name }).catch(() => ({}));
  if (ticket !== latest) return;
  const parts = rows.length ? [tableOf(rows, onColumns)] : Object.entries(pages).map(([number, page]) => pageOf(page, number));
  $("#preview-parts").replaceChildren(...parts);
  $("#preview").hidden = !parts.length;
  if (parts.length) $("#welcome").hidden = true;
  aim(field && $("#sheet").elements.namedItem(field));
}

$("#sheet").addEventListener("focusin", ({ target: field }) => field.matches("input:not([type=checkbox], [type=file])") && aim(field));
$("#close-preview").addEventListener("click", hidePreview);
