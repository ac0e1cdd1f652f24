// The module's cells, drawn as they are wired. A click edits the form's list of shaded cells.
import { $, engineering, html, input, significant } from "./dom.js";

const MOST_CELLS = 200;

let drawn = null;
let onChange = () => {};

// Each shaded cell's light by "module/cell". Shade on one string alone is passed through.
function shades() {
  const [levels, others] = [new Map(), []];
  for (const item of input("shade_cells").value.replaceAll(" ", "").split(",").filter(Boolean)) {
    const found = item.match(/^(?:(\d+)\/)?(\d{1,3})(?:-(\d{1,3}))?:(.+)$/);
    if (!found) others.push(item);
    for (let cell = Number(found?.[2]); cell <= Number(found?.[3] ?? found?.[2]); cell++) {
      levels.set(`${Number(found[1] ?? 1)}/${cell}`, found[4]);
    }
  }
  return { levels, others };
}

const keyOf = (cell) => `${Number($("#shade-module").value) || 1}/${cell}`;

function toggle(cell) {
  const { levels, others } = shades();
  const light = significant((drawn.light * Number($("#shade-level").value)) / 100, 6);
  if (!levels.delete(keyOf(cell))) levels.set(keyOf(cell), light);
  const items = [...levels].map(([key, level]) => `${key.replace(/^1\//, "")}:${level}`);
  input("shade_cells").value = [...items, ...others].join(",");
  input("half_cut").checked = drawn.halves === 2;
  paint();
  onChange();
}

function paint() {
  const { levels } = shades();
  for (const button of $("#cells").children) button.setAttribute("aria-pressed", levels.has(keyOf(button.textContent)));
}

export function showCells(result, saysHalfCut) {
  const { layout } = JSON.parse(result.model);
  const count = result.parameters.cells_in_series;
  const [halves, parts] = [layout.half_cut || saysHalfCut ? 2 : 1, layout.bypass_diodes || 3];
  const shape = JSON.stringify([count, halves, parts]);
  $("#shade").hidden = count < 3 || count > MOST_CELLS;
  $("#shade-module").max = layout.series;
  if (shape !== drawn?.shape && !$("#shade").hidden) $("#cells").replaceChildren(...buttons(count, halves, parts));
  drawn = { shape, halves, light: result.reference.irradiance };
  const spot = result.hot_spots.maximum_power ?? result.hot_spots.short_circuit;
  const where = result.hot_spots.maximum_power ? "maximum power" : "short circuit";
  $("#hot-spot").textContent = spot ? `At ${where}, cell ${spot.cell} of module ${spot.module} dissipates ${engineering(spot.power, "W", 3)}.` : "";
  paint();
}

// The module lies on its side, and the string snakes along its rows.
function buttons(count, halves, parts) {
  const rows = [2 * parts, 6, 4].find((choice) => count % choice === 0 && count / choice > 1) ?? Math.ceil(count / 12);
  const length = Math.ceil(count / rows);
  return Array.from({ length: count * halves }, (_, index) => {
    const [half, place] = [Math.floor(index / count), index % count];
    const row = Math.floor(place / length);
    const along = (row + half) % 2 === halves - 1 ? place % length : length - 1 - (place % length);
    const part = Math.floor(((place + 0.5) * parts) / count);
    const button = html("button", { type: "button", class: `part${part % 2}`, "aria-label": `Cell ${index + 1}` }, String(index + 1));
    button.style.gridArea = `${row + 1} / ${half * (length + 1) + along + 1}`;
    button.addEventListener("click", () => toggle(index + 1));
    return button;
  });
}

export function connectCells(callback) {
  onChange = callback;
  $("#shade-module").addEventListener("input", paint);
  $("#unshade").addEventListener("click", () => {
    input("shade_cells").value = "";
    paint();
    onChange();
  });
}
