// From a picture of a plot to two slopes, or to the points of one or more curves.
import * as api from "./api.js";
import { calibration, gridOf, lacking, VALUES } from "./axes.js";
import { Canvas } from "./canvas.js";
import { $, all, html, input, numberIn, polyline, say, significant } from "./dom.js";
import { keep, kept } from "./store.js";

const MAX_PIXELS = 25e6;
const START = {
  calibrate: { V1: [0.2, 0.92], V2: [0.8, 0.92], I1: [0.06, 0.8], I2: [0.06, 0.2] },
  tangents: { S1: [0.15, 0.25], S2: [0.45, 0.26], O1: [0.82, 0.6], O2: [0.86, 0.85] },
  trace: { Cursor: [0.45, 0.3] },
  correct: {},
};
const TYPED = [...VALUES, "plot_irradiance", "plot_temperature"];

const status = $("#digitiser-status");
const step = () => $("[name=step]:checked").value;
const toPlace = () => marks.calibrate.findIndex((mark) => !mark.placed);

let picture = null;
let marks = {}; // by step; `kept` holds the finished curves
let history = [];
let outline = null;
let firstClick = null; // of a curve that may need a second
let needsSecond = false;
let callbacks = {};

const canvas = new Canvas({
  onGrab: remember,
  onMove: drawLines,
  onPoint(pixel) {
    const [volts, amps] = calibration(marks.calibrate)?.value(pixel) ?? [];
    $("#readout").textContent = volts === undefined ? "" : `${significant(volts)} V\n${significant(amps)} A`;
  },
  onDelete(index) {
    remember();
    marks.correct.splice(index, 1);
    showStep(index);
    canvas.select(canvas.selected, true);
  },
  onClick(pixel, withShift) {
    if (step() === "calibrate" && toPlace() < 0) return;
    remember();
    if (step() === "correct") return showStep(marks.correct.push(pixel) - 1);
    const index = step() === "calibrate" ? toPlace() : canvas.selected;
    canvas.move(index, pixel);
    canvas.select((index + 1) % canvas.marks.length, true);
    if (step() === "calibrate" && index === 3) input("v2").focus({ preventScroll: true });
    if (step() === "trace") attempt(() => trace(withShift));
  },
});

function remember() {
  history = [...history.slice(-200), structuredClone(marks)];
  callbacks.onEdit();
}

function undo() {
  if (!history.length) return;
  marks = history.pop();
  needsSecond = false;
  callbacks.onEdit();
  showStep();
}

function requireCalibration() {
  const axes = calibration(marks.calibrate);
  if (!axes) throw new Error(`Calibrate first. ${lacking(marks.calibrate)}`);
  return axes;
}

function slopes(axes) {
  const [s1, s2, o1, o2] = marks.tangents;
  return { slope_sc: axes.slope(s1, s2) || 0, slope_oc: axes.slope(o1, o2) };
}

function drawLines() {
  const [width, height] = canvas.size;
  const axes = calibration(marks.calibrate);
  const [s1, s2, o1, o2] = marks.tangents;
  const through = (p, q) => polyline([-0.6, 1.6].map((t) => [p.x + t * (q.x - p.x), p.y + t * (q.y - p.y)]));
  const lines = {
    calibrate: marks.calibrate.map(({ x, y, placed }, k) => (!placed || axes ? "" : k < 2 ? `M${x} 0V${height}` : `M0 ${y}H${width}`)),
    tangents: [through(s1, s2), through(o1, o2)],
    trace: marks.correct.map(({ x, y }) => `M${x - 2} ${y}h4m-2 -2v4`),
    correct: [],
  }[step()].map((d) => ({ d }));
  for (const { points } of marks.kept) lines.push({ class: "kept", d: polyline(points.map(({ x, y }) => [x, y])) });
  if (axes) lines.unshift(...gridOf(axes));
  if (axes && outline?.voltage.length) {
    lines.push({ class: "model", d: polyline(outline.voltage.map((v, k) => axes.pixel(v, outline.current[k]))) });
  }
  canvas.drawLines(lines);
  canvas.seeThrough = step() === "trace" || (step() === "calibrate" && toPlace() >= 0);
  const [atIsc, atVoc] = axes ? Object.values(slopes(axes)).map((slope) => significant(slope)) : [];
  $("#slopes").textContent = axes ? `At Isc ${atIsc} A/V; at Voc ${atVoc} A/V` : "Not calibrated yet.";
  $("#guide").textContent = lacking(marks.calibrate) || "The blue grid must meet the picture's ticks; drag a mark if not. Then trace.";
  $("#undo").disabled = !history.length;
  keep("marks", { marks, step: step(), typed: TYPED.map((name) => input(name).value) });
}

function showStep(selected = 0) {
  for (const panel of all("[data-step]")) panel.hidden = !panel.dataset.step.includes(step());
  canvas.show(marks[step()], Math.max(selected, 0));
  $("#kept").replaceChildren(...marks.kept.map(keptItem));
  drawLines();
}

function keptItem({ irradiance, temperature }, index) {
  const remove = html("button", { type: "button", class: "link" }, "Remove");
  remove.addEventListener("click", () => {
    remember();
    marks.kept.splice(index, 1);
    showStep();
  });
  return html("li", {}, `${irradiance} W/m², ${temperature} °C `, remove);
}

async function attempt(action) {
  $("#other-module").hidden = true;
  try {
    await action();
  } catch (error) {
    say(status, error.message, true);
    $("#other-module").hidden = error.field !== "ratings";
    status.scrollIntoView({ block: "nearest" });
  }
}

async function trace(isSecond) {
  const { x, y } = marks.trace[0];
  const earlier = (isSecond || needsSecond) && firstClick ? { x0: firstClick.x, y0: firstClick.y } : {};
  const query = { ...requireCalibration().query, x, y, ...earlier, name: picture.name };
  [firstClick, needsSecond, marks.correct] = [{ x, y }, false, []];
  showStep();
  say(status, "Tracing…");
  const { points, notes } = await api.upload("trace", picture, query).catch((error) => {
    needsSecond = error.field === "also" && firstClick.x === x;
    throw error;
  });
  if (firstClick?.x !== x || firstClick?.y !== y) return; // a later click has overtaken this one
  marks.correct = points;
  showStep();
  say(status, notes.join(" "));
}

const current = () => ({ points: marks.correct, irradiance: numberIn("plot_irradiance"), temperature: numberIn("plot_temperature") });

function requireConditions(curves) {
  const conditions = curves.map(({ irradiance, temperature }) => `${irradiance},${temperature}`);
  if (conditions.some((text) => text.includes("null")) || new Set(conditions).size < curves.length) {
    throw new Error("Of several curves, each needs its own irradiance and cell temperature; type both.");
  }
}

function tracedCurves() {
  const axes = requireCalibration();
  const curves = [...marks.kept, current()].filter(({ points }) => points.length);
  if (!curves.length) throw new Error("There are no points yet; trace a curve first.");
  if (curves.length > 1) requireConditions(curves);
  return curves.map(({ points, ...condition }) => ({
    name: picture.name.replace(/\.\w+$/, ""),
    voltage: points.map((point) => axes.value(point)[0]),
    current: points.map((point) => axes.value(point)[1]),
    ...condition,
  }));
}

function keepCurve() {
  if (!marks.correct.length) throw new Error("There are no points yet; trace a curve first.");
  requireConditions([...marks.kept, current()]);
  remember();
  marks.kept.push(current());
  marks.correct = [];
  $("[name=step][value=trace]").checked = true;
  showStep();
  say(status, "Kept. Click the next curve, and type its condition.");
}

export function openDigitiser() {
  $("#digitiser").hidden = false;
  $("#digitiser").focus();
}

const addressOf = (file) =>
  new Promise((done) => Object.assign(new FileReader(), { onload: ({ target }) => done(target.result) }).readAsDataURL(file));

export async function loadPicture(file, state = null) {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(file) });
  const readable = await new Promise((done) => Object.assign(image, { onload: () => done(true), onerror: () => done(false) }));
  if (!readable) throw new Error("That is not a readable picture; save it as PNG or JPEG.");
  const { naturalWidth: width, naturalHeight: height } = image;
  if (width * height > MAX_PIXELS) throw new Error("The picture is above the limit of 25 megapixels; crop it.");
  keep("picture", { name: file.name, address: await addressOf(file) });
  [picture, outline, history, firstClick, needsSecond] = [file, null, [], null, false];
  const place = ([label, [x, y]]) => ({ label, x: x * width, y: y * height });
  const fresh = Object.fromEntries(Object.entries(START).map(([name, set]) => [name, Object.entries(set).map(place)]));
  for (const mark of fresh.calibrate) mark.placed = false;
  marks = state?.marks ?? { ...fresh, kept: [] };
  TYPED.forEach((name, index) => (input(name).value = state?.typed[index] ?? (name.endsWith("1") ? "0" : "")));
  $(`[name=step][value=${state?.step ?? "calibrate"}]`).checked = true;
  $("#workbench").hidden = $("#read-picture").hidden = false;
  $("#to-result").hidden = $("#other-module").hidden = true;
  openDigitiser();
  $("#zoom").value = 1;
  say(status, "");
  canvas.load(image.src, width, height);
  canvas.zoom(1);
  showStep();
}

export function restorePicture() {
  const [saved, state] = [kept("picture"), kept("marks")];
  if (!saved || !state) return;
  const bytes = Uint8Array.from(atob(saved.address.split(",")[1]), (letter) => letter.charCodeAt(0));
  attempt(() => loadPicture(new File([bytes], saved.name), state));
}

export function overlay(result) {
  outline = result.outline;
  $("#to-result").hidden = false;
  if (picture) drawLines();
}

// onSlopes and onCurves build a model, and resolve to the verdict.
export function connectDigitiser(given) {
  callbacks = given;
  const onClick = (selector, action) => $(selector).addEventListener("click", () => attempt(action));
  const builds = (selector, build) =>
    onClick(selector, async () => {
      say(status, "Simulating…");
      say(status, await build());
    });
  builds("#use-slopes", () => given.onSlopes(slopes(requireCalibration())));
  builds("#use-points", () => given.onCurves(tracedCurves(), false));
  builds("#other-module", () => given.onCurves(tracedCurves(), true));
  onClick("#save-points", async () => say(status, `Saved ${(await api.download({ to: "points", curves: tracedCurves() })).name}.`));
  onClick("#keep-curve", keepCurve);
  onClick("#trace", trace);
  onClick("#undo", undo);
  onClick("#read-picture", () => {
    close();
    return given.onTable(picture);
  });
  onClick("#close-digitiser", close);
}

function close() {
  $("#digitiser").hidden = true;
  keep("picture", null);
  $("#show-digitiser").focus();
}

const paint = () => $("#workbench").style.setProperty("--mark", $("#colour").value);
const zoom = () => {
  canvas.zoom(Number($("#zoom").value));
  drawLines();
};
paint();
$("#colour").addEventListener("input", paint);
$("#zoom").addEventListener("input", zoom);
$("#steps").addEventListener("change", () => showStep());
for (const name of TYPED) {
  input(name).addEventListener("input", () => {
    callbacks.onEdit();
    drawLines();
  });
}
$("#viewport").addEventListener("keydown", (event) => event.key === "z" && (event.ctrlKey || event.metaKey) && undo());
addEventListener("resize", () => $("#canvas").clientWidth && zoom());
