// The curves under the sliders.
import * as api from "./api.js";
import { drawChart } from "./chart.js";
import { $, engineering, say, significant } from "./dom.js";

const UNITS = { Isc: "A", Voc: "V", Imp: "A", Vmp: "V", Pmp: "W" };

let result = null;
let drawing = false;

// A small cell's slider counts decades from the rated light.
function light() {
  const [{ irradiance, decades }, value] = [result.reference, Number($("#light").value)];
  return decades && value ? Number((irradiance * 10 ** value).toPrecision(3)) : decades ? irradiance : Number(value.toPrecision(4));
}

const sliders = () => ({ irradiance: light(), tcell: Number(Number($("#heat").value).toFixed(2)) });

// Only what is off the reference: the rest needs no flag.
export function condition() {
  const isMoved = ([key, value]) => Math.abs(value - result.reference[key]) > 1e-6 * Math.abs(value) + 1e-9;
  return Object.fromEntries(Object.entries(sliders()).filter(isMoved));
}

// The sliders stay where they are while the module does.
export function showCurves(built, moved = {}) {
  const { irradiance, tcell, decades } = built.reference;
  const identity = (one) => JSON.stringify([one?.name, one?.reference]);
  const at = { irradiance, tcell, ...(identity(built) === identity(result) ? condition() : moved) };
  result = built;
  const { irradiance: range, tcell: [cold, hot] = [Math.min(-40, Math.floor(tcell)), Math.max(90, tcell)] } = built.ranges;
  const place = (level) => (decades ? Math.log10(level / irradiance) : level);
  const [min, max] = range?.map(place) ?? decades ?? [irradiance / 100, 1.4 * irradiance];
  Object.assign($("#light"), { min, max, step: range ? "any" : decades ? 0.05 : irradiance / 100, value: place(at.irradiance) });
  Object.assign($("#heat"), { min: cold, max: hot, step: tcell % 1 || cold % 1 ? "any" : 1, value: at.tcell });
  $("#curves").hidden = !result.outline.voltage.length;
  if (!$("#curves").hidden) redraw();
}

// One request at a time; whatever changed meanwhile is drawn next.
async function redraw() {
  const wanted = () => ({ model: result.model, ...sliders() });
  const asked = wanted();
  $("#light-value").value = `${significant(asked.irradiance)} ${result.reference.unit}`;
  $("#heat-value").value = `${significant(asked.tcell)} °C`;
  if (drawing) return;
  drawing = true;
  try {
    draw(await api.post("curve", asked));
  } catch (error) {
    say($("#key-points"), error.message, true);
  }
  drawing = false;
  if (JSON.stringify(asked) !== JSON.stringify(wanted())) redraw();
}

function draw({ chosen, reference, band }) {
  const describe = (k) => {
    const [v, amps] = [chosen.voltage[k], chosen.current[k] > 1e-6 * chosen.isc ? chosen.current[k] : 0];
    return [engineering(v, "V"), engineering(amps, "A", 3), engineering(v * amps, "W")].join(" · ");
  };
  const isFar = result.reference.decades && chosen.isc < reference.isc / 8; // it would be a flat line beside them
  for (const [id, quantity, unit, height, spread] of [
    ["#iv-chart", "Current", "A", (v, i) => i, null],
    ["#pv-chart", "Power", "W", (v, i) => v * i, band],
  ]) {
    const points = (curve) => curve.voltage.map((v, k) => [v, height(v, curve.current[k])]);
    const measured = isFar ? [] : result.measured.map(([v, i]) => [v, height(v, i)]);
    const mark = [chosen.vmp, height(chosen.vmp, chosen.imp)];
    drawChart($(id), { curve: points(chosen), reference: isFar ? [] : points(reference), measured, mark, band: spread, quantity, unit, describe });
  }
  const parts = Object.entries(UNITS).map(([name, unit]) => `${name}\u00a0${engineering(chosen[name.toLowerCase()], unit)}`);
  const fill = chosen.pmp ? (100 * chosen.pmp) / (chosen.isc * chosen.voc) : 0;
  say($("#key-points"), [...parts, `Fill\u00a0factor\u00a0${fill.toFixed(1)}\u00a0%`].join(" · "));
  const range = (key, unit) => band[key].map((end) => engineering(end * chosen[key], unit, 3)).join(" to ");
  const inBand = `Nine real modules in ten give ${range("pmp", "W")}, at ${range("vmp", "V")}: the orange box. Voc is ${range("voc", "V")}.`;
  say($("#band"), band.pmp[0] < 1 ? inBand : "From the model's equations. Move a slider to see the uncertainty; the dashed curve stays at the reference.");
}

$("#light").addEventListener("input", redraw);
$("#heat").addEventListener("input", redraw);
