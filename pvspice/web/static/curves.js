// The curves under the sliders. A slider only types into the field beside it.
import * as api from "./api.js";
import { drawChart } from "./chart.js";
import { $, engineering, say } from "./dom.js";
import { fillFrom, filtered, setValues, typedValues, valueOf } from "./fields.js";
import { built, panelInputs } from "./panel.js";
import { Result } from "./results.js";
import { always, watch } from "./state.js";

const UNITS = { Isc: "A", Voc: "V", Imp: "A", Vmp: "V", Pmp: "W" };
const CONDITION = ["irradiance", "tcell", "ambient"];

export const conditionInputs = (given) => ({ ...panelInputs(given), download: { typed: filtered(given.download.typed, (name) => CONDITION.includes(name)) } });

export const drawn = new Result({
  select: conditionInputs,
  async make(own) {
    const of = await built.of(own);
    return { ...(await api.post("curve", { model: of.model, download: typedValues("download", own) })), of };
  },
  follows: () => built.value?.outline.voltage.length,
});

// A small cell's slider counts decades from the rated light.
const placeOf = (level, { irradiance, decades }) => (decades ? Math.log10(level / irradiance) : level);
const levelAt = (place, { irradiance, decades }) => (decades ? (place ? Number((irradiance * 10 ** place).toPrecision(2)) : irradiance) : Number(place.toPrecision(4)));

function drawSliders(result) {
  if (!result) return;
  const { irradiance, tcell, decades } = result.reference;
  const { irradiance: range, tcell: [cold, hot] = [Math.min(-40, Math.floor(tcell)), Math.max(90, tcell)] } = result.ranges;
  const [min, max] = range?.map((level) => placeOf(level, result.reference)) ?? decades ?? [irradiance / 100, 1.4 * irradiance];
  Object.assign($("#light"), { min, max, step: range || decades ? "any" : irradiance / 100 });
  Object.assign($("#heat"), { min: cold, max: hot, step: tcell % 1 || cold % 1 ? "any" : 1 });
  $("#curves").hidden = !result.outline.voltage.length;
}

function draw({ chosen, reference, band, of: result }) {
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
  say($("#band"), band.pmp[0] < 0.999 ? inBand : "From the model's equations; dashed at the reference. Move a slider to see the uncertainty.");
}

fillFrom("download", () => built.last?.reference ?? {});
watch(() => [built.last], drawSliders);
watch(
  () => [drawn.last, drawn.error],
  (found, error) => {
    if (found) draw(found);
    if (error) say($("#key-points"), error.message, true);
  },
);
watch(
  () => [drawn.value],
  (found) => {
    if (!found) return;
    if (!$("#light").matches(":active")) $("#light").value = placeOf(found.at.irradiance, found.of.reference);
    if (!$("#heat").matches(":active")) $("#heat").value = found.at.tcell;
  },
);
always(() => {
  $("#drawn").classList.toggle("stale", !drawn.value);
  $("#heat").disabled = Boolean(valueOf("download", "ambient"));
  say($("#light-unit"), /[a-z]\D*$|m2$/i.test(valueOf("download", "irradiance")) ? "" : (built.last?.reference.unit ?? ""));
});

$("#light").addEventListener("input", ({ target }) => setValues("download", { irradiance: levelAt(Number(target.value), built.last.reference) }));
$("#heat").addEventListener("input", ({ target }) => setValues("download", { tcell: Number(Number(target.value).toFixed(1)) }));
