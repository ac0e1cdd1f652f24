// The calibration of a pictured plot: four marks, and the value typed for each.
import * as api from "./api.js";
import { polyline, significant, ticks } from "./dom.js";
import { filtered } from "./fields.js";
import { Result } from "./results.js";
import { inputs } from "./state.js";

const VALUES = ["v1", "v2", "i1", "i2"];
const AT_THE_ORIGIN = { v1: "0", i1: "0" };
const CLICKS = [
  "a tick on the voltage axis, such as 0 V",
  "a tick far along the voltage axis",
  "a tick on the current axis, such as 0 A",
  "a tick high on the current axis",
];

const textsOf = (typed) => ({ ...AT_THE_ORIGIN, ...filtered(typed, (name) => VALUES.includes(name)) });
const untyped = () => VALUES.find((name) => !textsOf(inputs.plot.typed)[name]);

// In V and A. The server reads them, as it reads the command's.
const values = new Result({
  select: ({ plot }) => textsOf(plot.typed),
  make: (texts) => api.post("axes", texts),
  follows: () => inputs.plot.file && !untyped(),
});

export const whenCalibrated = () => (untyped() ? null : values.of(inputs).catch(() => null));

// What the user must still do, or nothing.
export function lacking() {
  const marks = inputs.plot.marks.calibrate;
  const next = marks.findIndex((mark) => !mark.placed);
  if (next >= 0) return `Click ${next + 1} of 4: ${CLICKS[next]}.`;
  if (untyped()) return `Type the ${untyped()[0] === "v" ? "voltage" : "current"} at ${untyped().toUpperCase()}.`;
  if (!values.value) return values.error?.message ?? "Reading the values…";
  const [[a, b, c, d], { v1, v2, i1, i2 }] = [marks, values.value];
  if (Math.abs(a.x - b.x) < 5 || Math.abs(c.y - d.y) < 5) return "The two marks of an axis must be well apart; drag one, or undo.";
  if ((v2 - v1) * (b.x - a.x) <= 0) return "The voltage must rise to the right; check V1 and V2.";
  return (i2 - i1) * (d.y - c.y) >= 0 ? "The current must rise upwards; check I1 and I2." : "";
}

export function calibration() {
  if (lacking()) return null;
  const [[a, b, c, d], { v1, v2, i1, i2 }] = [inputs.plot.marks.calibrate, values.value];
  const [volts, amps] = [(v2 - v1) / (b.x - a.x), (i2 - i1) / (d.y - c.y)];
  return {
    query: { x1: a.x, v1, x2: b.x, v2, y1: c.y, i1, y2: d.y, i2 },
    value: ({ x, y }) => [v1 + (x - a.x) * volts, i1 + (y - c.y) * amps],
    pixel: (v, i) => [a.x + (v - v1) / volts, c.y + (i - i1) / amps],
    slope: (from, to) => ((to.y - from.y) * amps) / ((to.x - from.x) * volts),
  };
}

// Lines at round values, which must meet the picture's own ticks.
export function gridOf({ query: { v1, v2, i1, i2 }, pixel }) {
  const [v, i] = [Math.max(v1, v2), Math.max(i1, i2)];
  if (v <= 0 || i <= 0) return [];
  const line = (from, to, label) => ({ class: "grid", d: polyline([pixel(...from), pixel(...to)]), label, at: pixel(...to) });
  return [
    ...ticks(v, 9).map((x) => line([x, 0], [x, i], x ? `${significant(x)} V` : "")),
    ...ticks(i, 9).map((y) => line([0, y], [v, y], y && y < 0.99 * i ? `${significant(y)} A` : "")),
  ];
}

// That part of the plot on which the model depends.
export function plotInUse(plot) {
  if (!plot?.use) return null;
  const { file, use, typed, marks: { calibrate, tangents, correct, kept } } = plot;
  return use === "tangents" ? { file, use, typed: textsOf(typed), marks: { calibrate, tangents } } : { file, use, typed, marks: { calibrate, correct, kept } };
}

export const conditionOf = (typed) => ({ irradiance: typed.plot_irradiance ?? "", temperature: typed.plot_temperature ?? "" });

export function plotRequest({ file, use, typed, marks }) {
  const request = { name: file.name, ...textsOf(typed), marks: marks.calibrate.filter(({ placed }) => placed) };
  if (use === "tangents") return { ...request, tangents: marks.tangents };
  return { ...request, curves: [...marks.kept, { points: marks.correct, ...conditionOf(typed) }].filter(({ points }) => points.length) };
}
