// The calibration of a pictured plot: four marks, and the value typed for each.
import { input, polyline, significant, ticks } from "./dom.js";

export const VALUES = ["v1", "v2", "i1", "i2"];
const PREFIXES = { "": 1, k: 1e3, m: 1e-3, u: 1e-6, µ: 1e-6, μ: 1e-6 };
const CLICKS = [
  "a tick on the voltage axis, such as 0 V",
  "a tick far along the voltage axis",
  "a tick on the current axis, such as 0 A",
  "a tick high on the current axis",
];

// In V or A, from "40", "0,6 V" or "50 mA"; NaN for anything else.
function valueOf(name) {
  const text = input(name).value.trim().replace(",", ".").replace("−", "-");
  const found = text.match(/^([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(?:([kmuµμ]?)([VvAa]))?$/);
  const unit = name[0] === "v" ? "V" : "A";
  return found && (found[3] ?? unit).toUpperCase() === unit ? Number(found[1]) * PREFIXES[found[2] ?? ""] : NaN;
}

// What the user must still do, or nothing.
export function lacking(marks) {
  const next = marks.findIndex((mark) => !mark.placed);
  if (next >= 0) return `Click ${next + 1} of 4: ${CLICKS[next]}.`;
  const unread = VALUES.find((name) => Number.isNaN(valueOf(name)));
  if (unread) return `Type the ${unread[0] === "v" ? "voltage" : "current"} at ${unread.toUpperCase()}.`;
  const [[a, b, c, d], [v1, v2, i1, i2]] = [marks, VALUES.map(valueOf)];
  if (Math.abs(a.x - b.x) < 5 || Math.abs(c.y - d.y) < 5) return "The two marks of an axis must be well apart; drag one, or undo.";
  if ((v2 - v1) * (b.x - a.x) <= 0) return "The voltage must rise to the right; check V1 and V2.";
  return (i2 - i1) * (d.y - c.y) >= 0 ? "The current must rise upwards; check I1 and I2." : "";
}

export function calibration(marks) {
  if (lacking(marks)) return null;
  const [[a, b, c, d], [v1, v2, i1, i2]] = [marks, VALUES.map(valueOf)];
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
