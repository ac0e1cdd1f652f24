// A file that could not be read whole stays in view: its numbers or its columns can be picked.
import * as api from "./api.js";
import { $, all, html, onClick, say, svg } from "./dom.js";
import { fieldOf, setValues, valueOf } from "./fields.js";
import { answering } from "./messages.js";
import { buildWhenRead } from "./module.js";
import { built, chosenModule, RATINGS, reading, shownReading } from "./panel.js";
import { Result } from "./results.js";
import { always, changeView, inputs, view, watch } from "./state.js";

const problem = () => reading.error ?? chosenModule(inputs.panel.source ?? {}, shownReading())?.problem;
const isWanted = () => inputs.panel.source?.id && (view.preview ? view.preview === "open" : problem() && !built.value);

const preview = new Result({
  select: ({ panel: { source } }) => ({ name: source?.name, id: source?.id }),
  make: (file) => api.read("preview", file),
  follows: isWanted,
});

let chosen = null; // the field that the user has clicked

// It is the field that the file left open, or else the first rating that is missing.
const aimed = () => chosen ?? [problem()?.field, ...RATINGS].find((name) => fieldOf("panel", name) && !valueOf("panel", name));

function fill(value) {
  const name = aimed();
  if (!name) return;
  // A field shows its unit, so a number in that unit needs none.
  const [number, unit] = value.split(" ");
  chosen = null;
  setValues("panel", { [name]: fieldOf("panel", name).closest("label").textContent.includes(`(${unit})`) ? number : value });
}

function pageOf({ image, size: [width, height], numbers }, number) {
  const buttons = numbers.map(({ value, box: [x, y, right, low] }) => {
    const frame = svg("rect", { x: x - 1, y, width: right - x + 2, height: low - y, role: "button", "aria-label": value }, svg("title", {}, value));
    frame.addEventListener("click", () => fill(value));
    return frame;
  });
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": `Page ${number}` }, svg("image", { href: image, width, height }), ...buttons);
}

function tableOf(rows) {
  const choice = (role, index) => html("label", { class: "check" }, html("input", { type: "radio", name: `pick-${role}`, value: index + 1, "aria-label": `${role} in column ${index + 1}` }), role);
  const heads = rows.at(-1).map((_, index) => html("th", {}, choice("voltage", index), choice("current", index)));
  const grid = html("table", {}, html("tr", {}, ...heads), ...rows.map((cells) => html("tr", {}, ...cells.map((cell) => html("td", {}, cell)))));
  grid.addEventListener("change", () => {
    const picked = ["voltage", "current"].map((role) => $(`[name=pick-${role}]:checked`)?.value);
    if (picked.every(Boolean) && picked[0] !== picked[1]) answering("panel", buildWhenRead)({ columns: picked.join(",") });
  });
  return grid;
}

function drawGuide() {
  $("#preview").hidden = !(isWanted() && preview.value && $("#preview-parts").children.length);
  const field = !$("#preview").hidden && $("#preview svg") && fieldOf("panel", aimed());
  for (const one of all("#sheet .aimed")) one.classList.remove("aimed");
  if (field) field.classList.add("aimed");
  const ofAPdf = field ? `Click the number for ${field.dataset.label}, or first click another field.` : "Click a field, and then its number. Then build.";
  say($("#preview-guide"), $("#preview svg") ? ofAPdf : "If this is an I-V curve, choose its voltage and its current.");
}

watch(
  () => [preview.last],
  (found) => {
    const { pages = {}, rows = [] } = found ?? {};
    chosen = null;
    $("#preview-parts").replaceChildren(...(rows.length ? [tableOf(rows)] : Object.entries(pages).map(([number, page]) => pageOf(page, number))));
  },
);
always(drawGuide);
$("#sheet").addEventListener("focusin", ({ target }) => {
  if (target.matches("input:not([type=checkbox])")) chosen = target.name;
  drawGuide();
});
onClick("#show-preview", () => changeView({ preview: "open" }));
onClick("#close-preview", () => changeView({ preview: "closed" }));
