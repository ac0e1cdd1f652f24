// The module's cells, drawn as they are wired. A click edits the form's list of shaded cells.
import { $, engineering, html, onClick, significant } from "./dom.js";
import { setValues, valueOf } from "./fields.js";
import { build } from "./module.js";
import { built } from "./panel.js";
import { always, changeView, view, watch } from "./state.js";

const MOST_CELLS = 200;

let drawn = null;

// Each shaded cell's light by "module/cell". Shade on one string alone is passed through.
function shades() {
  const [levels, others] = [new Map(), []];
  for (const item of valueOf("panel", "shade_cells").replaceAll(" ", "").split(",").filter(Boolean)) {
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
  rebuild({ shade_cells: [...items, ...others].join(","), half_cut: drawn.halves === 2 });
}

function paint() {
  const { levels } = shades();
  for (const button of $("#cells").children) button.setAttribute("aria-pressed", levels.has(keyOf(button.textContent)));
}

function showCells(result) {
  if (!result) return;
  const { layout } = JSON.parse(result.model);
  const count = result.parameters.cells_in_series;
  const [halves, parts] = [layout.half_cut || result.saysHalfCut ? 2 : 1, layout.bypass_diodes || 3];
  const shape = JSON.stringify([count, halves, parts]);
  const canShade = count >= 3 && count <= MOST_CELLS && result.outline.voltage.length > 0;
  $("#shade-module").max = layout.series;
  if (shape !== drawn?.shape && canShade) $("#cells").replaceChildren(...buttons(count, halves, parts));
  drawn = { shape, canShade, halves, light: result.reference.irradiance };
  const spot = result.hot_spots.maximum_power ?? result.hot_spots.short_circuit;
  const where = result.hot_spots.maximum_power ? "maximum power" : "short circuit";
  $("#hot-spot").textContent = spot ? `At ${where}, cell ${spot.cell} of module ${spot.module} dissipates ${engineering(spot.power, "W", 3)}.` : "";
}

// The module lies on its side, and the string snakes along its rows.
function buttons(count, halves, parts) {
  const rows = [6, 4].find((choice) => count % choice === 0 && count / choice > 1) ?? Math.ceil(count / 12);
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

async function rebuild(values) {
  setValues("panel", values);
  const { top } = $("#cells").getBoundingClientRect();
  await build(false);
  scrollBy(0, $("#cells").getBoundingClientRect().top - top); // the verdict above may have grown
}

watch(() => [built.last], showCells);
always(() => {
  $("#show-shade").hidden = !drawn?.canShade;
  $("#show-shade").setAttribute("aria-expanded", Boolean(view.isShading));
  $("#shade").hidden = !(view.isShading && drawn?.canShade);
  paint();
});
$("#shade-module").addEventListener("input", paint);
onClick("#unshade", () => rebuild({ shade_cells: "" }));
onClick("#show-shade", () => {
  changeView({ isShading: !view.isShading });
  $("#shade").scrollIntoView({ block: "nearest" });
});
