// From a picture of a plot to two slopes, or to the points of one or more curves.
import * as api from "./api.js";
import { calibration, conditionOf, gridOf, lacking, plotRequest, whenCalibrated } from "./axes.js";
import { Canvas } from "./canvas.js";
import { $, all, html, onClick, polyline, say, significant } from "./dom.js";
import { fieldOf, isACurve } from "./fields.js";
import { report } from "./messages.js";
import { build, buildWhenRead } from "./module.js";
import { built, setSource } from "./panel.js";
import { Result } from "./results.js";
import { always, change, changeView, inputs, view, watch } from "./state.js";
import { blobOf } from "./storage.js";

const marks = () => inputs.plot.marks;
const step = () => view.plotStep ?? "calibrate";
const toPlace = () => marks().calibrate.findIndex((mark) => !mark.placed);
const editMarks = (edit) => change((next) => edit(next.plot.marks));

let history = [];
let firstClick = null; // of a curve that may need a second
let needsSecond = false;

// What the last button said. It stands while the picture and its calibration do.
const action = new Result({
  select: ({ plot: { file, typed, marks: own } }) => [file, typed, own?.calibrate],
  make: (_, act) => act(),
});

const canvas = new Canvas({
  onGrab: remember,
  onMove: (index, pixel) => editMarks((own) => Object.assign(own[step()][index], pixel, { placed: true })),
  onPoint(pixel) {
    const [volts, amps] = calibration()?.value(pixel) ?? [];
    $("#readout").textContent = volts === undefined ? "" : `${significant(volts)} V\n${significant(amps)} A`;
  },
  onDelete(index) {
    remember();
    editMarks((own) => own.correct.splice(index, 1));
    canvas.select(canvas.selected, true);
  },
  onClick(pixel, withShift) {
    if (step() === "calibrate" && toPlace() < 0) return;
    remember();
    if (step() === "correct") {
      editMarks((own) => own.correct.push(pixel));
      return canvas.select(marks().correct.length - 1);
    }
    const index = step() === "calibrate" ? toPlace() : canvas.selected;
    canvas.move(index, pixel);
    canvas.select((index + 1) % canvas.marks.length, true);
    if (step() === "calibrate" && index === 3) fieldOf("plot", "v2").focus({ preventScroll: true });
    if (step() === "trace") action.run(() => trace(withShift));
  },
});

function remember() {
  history = [...history.slice(-200), marks()];
}

function undo() {
  needsSecond = false;
  if (history.length) change((next) => (next.plot.marks = history.pop()));
}

async function requireCalibration() {
  await whenCalibrated();
  if (lacking()) throw new Error(`Calibrate first. ${lacking()}`);
  return calibration();
}

function drawLines() {
  const [[width, height], axes, own] = [canvas.size, calibration(), marks()];
  const [s1, s2, o1, o2] = own.tangents;
  const through = (p, q) => polyline([-0.6, 1.6].map((t) => [p.x + t * (q.x - p.x), p.y + t * (q.y - p.y)]));
  const lines = {
    calibrate: own.calibrate.map(({ x, y, placed }, k) => (!placed || axes ? "" : k < 2 ? `M${x} 0V${height}` : `M0 ${y}H${width}`)),
    tangents: [through(s1, s2), through(o1, o2)],
    trace: own.correct.map(({ x, y }) => `M${x - 2} ${y}h4m-2 -2v4`),
    correct: [],
  }[step()].map((d) => ({ d }));
  for (const { points } of own.kept) lines.push({ class: "kept", d: polyline(points.map(({ x, y }) => [x, y])) });
  if (axes) lines.unshift(...gridOf(axes));
  const outline = built.value?.outline;
  if (axes && outline?.voltage.length) lines.push({ class: "model", d: polyline(outline.voltage.map((v, k) => axes.pixel(v, outline.current[k]))) });
  canvas.drawLines(lines);
  canvas.seeThrough = step() === "trace" || (step() === "calibrate" && toPlace() >= 0);
  say($("#slopes"), axes ? `At Isc ${significant(axes.slope(s1, s2) || 0)} A/V; at Voc ${significant(axes.slope(o1, o2))} A/V` : "Not calibrated yet.");
  say($("#guide"), lacking() || "The blue grid must meet the picture's ticks; drag a mark if not. Then trace.");
}

function keptItem({ irradiance, temperature }, index) {
  const remove = html("button", { type: "button", class: "link" }, "Remove");
  remove.addEventListener("click", () => {
    remember();
    editMarks((own) => own.kept.splice(index, 1));
  });
  return html("li", {}, `${irradiance}${/[a-z]/i.test(irradiance) ? "" : " W/m²"}, ${temperature} °C `, remove);
}

async function trace(isSecond) {
  const [{ file }, { x, y }] = [inputs.plot, marks().trace[0]];
  const earlier = (isSecond || needsSecond) && firstClick ? { x0: firstClick.x, y0: firstClick.y } : {};
  const query = { ...(await requireCalibration()).query, x, y, ...earlier };
  const click = (firstClick = { x, y });
  needsSecond = false;
  editMarks((own) => (own.correct = []));
  const { points, notes } = await api.read("trace", file, query).catch((error) => {
    needsSecond = error.field === "also" && firstClick === click;
    throw error;
  });
  if (firstClick === click) editMarks((own) => (own.correct = points)); // else a later click has overtaken it
  return notes.join(" ");
}

function keepCurve() {
  const condition = conditionOf(inputs.plot.typed);
  if (!marks().correct.length) throw new Error("There are no points yet; trace a curve first.");
  if (!condition.irradiance || !condition.temperature) throw new Error("Of several curves, each needs its own irradiance and cell temperature; type both.");
  remember();
  change((next, nextView) => {
    const own = next.plot.marks;
    own.kept.push({ points: own.correct, ...condition });
    own.correct = [];
    nextView.plotStep = "trace";
  });
  return "Kept. Click the next curve, and type its condition.";
}

async function use(what, isAnotherModule = false) {
  await requireCalibration();
  change((next, nextView) => {
    if (isAnotherModule || isACurve(next.panel.source)) setSource(next, nextView, null, { keepsPlot: true });
    next.plot.use = what;
    for (const name of ["method", "slope_sc", "slope_oc"]) delete next.panel.typed[name];
  });
  build(false);
  return "";
}

const zoom = () => {
  canvas.zoom(Number($("#zoom").value));
  drawLines();
};

let address = null;
async function loadPicture() {
  const { file } = inputs.plot;
  [history, firstClick, needsSecond] = [[], null, false];
  if (!file) return;
  canvas.load("", ...file.size);
  $("#zoom").value = 1;
  const blob = await blobOf(file).catch((error) => say($("#trace-status"), error.message, true));
  if (!blob || inputs.plot.file?.id !== file.id) return;
  URL.revokeObjectURL(address);
  canvas.load((address = URL.createObjectURL(blob)), ...file.size);
}

always(() => {
  $("#digitiser").hidden = !view.isDigitising;
  $("#workbench").hidden = $("#read-picture").hidden = !inputs.plot.file;
});
watch(() => [inputs.plot.file?.id], loadPicture);
watch(() => [inputs.plot.file?.id, view.isDigitising && view.step === "panel"], (id, isOpen) => id && isOpen && zoom());
watch(() => [inputs.plot.file?.id, view.isDigitising], (_, isOpen) => isOpen && $("#digitiser").focus());
watch(() => [step()], () => (canvas.selected = 0));
watch(() => [JSON.stringify(marks()?.kept ?? [])], () => $("#kept").replaceChildren(...(marks()?.kept ?? []).map(keptItem)));
always(() => {
  if (!inputs.plot.file || !view.isDigitising) return;
  $(`[name=step][value=${step()}]`).checked = true;
  for (const panel of all("[data-step]")) panel.hidden = !panel.dataset.step.includes(step());
  canvas.show(marks()[step()]);
  drawLines();
  $("#undo").disabled = !history.length;
  const [result, error] = inputs.plot.use ? [built.value, built.error] : [];
  const waiting = inputs.plot.use ? (built.isRunning ? "Simulating…" : "The model is out of date.") : "";
  say($("#digitiser-status"), error?.message ?? result?.verdict ?? waiting, Boolean(error));
  $("#other-module").hidden = error?.field !== "ratings";
  $("#to-result").hidden = !result;
});
report($("#trace-status"), action, "Working…");

const actions = {
  "#use-slopes": () => use("tangents"),
  "#use-points": () => use("points"),
  "#other-module": () => use("points", true),
  "#save-points": () => api.save("download", { to: "points", plot: plotRequest({ ...inputs.plot, use: "points" }) }),
  "#keep-curve": keepCurve,
  "#trace": () => trace(false),
};
for (const [button, act] of Object.entries(actions)) onClick(button, () => action.run(act));
onClick("#undo", undo);
onClick("#show-digitiser", () => changeView({ isDigitising: true }));
onClick("#close-digitiser", () => {
  changeView({ isDigitising: false });
  $("#show-digitiser").focus();
});
onClick("#read-picture", () => {
  change((next, nextView) => {
    setSource(next, nextView, { name: next.plot.file.name, id: next.plot.file.id, kind: "datasheet" });
    nextView.isDigitising = false;
  });
  buildWhenRead();
});

const paint = () => $("#workbench").style.setProperty("--mark", $("#colour").value);
paint();
$("#colour").addEventListener("input", paint);
$("#zoom").addEventListener("input", zoom);
$("#steps").addEventListener("change", ({ target }) => changeView({ plotStep: target.value }));
$("#viewport").addEventListener("keydown", (event) => event.key === "z" && (event.ctrlKey || event.metaKey) && undo());
addEventListener("resize", () => $("#canvas").clientWidth && zoom());
