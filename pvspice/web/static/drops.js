// Files that are dropped, picked or pasted. Each goes where its kind belongs.
import * as api from "./api.js";
import { setTable } from "./budget.js";
import { addToCircuit } from "./circuit.js";
import { $, all, onClick, onSubmit, say } from "./dom.js";
import { buildWhenRead } from "./module.js";
import { setSource } from "./panel.js";
import { measured, setPicture } from "./picture.js";
import { inTurn } from "./results.js";
import { change, changeView, inputs, view, watch } from "./state.js";
import { blobOf, keepFile } from "./storage.js";
import { setWeather } from "./weather.js";

const MOST_FILES = 2000;
const OF_THE_PANEL = ["datasheet", "model", "curve", "unknown"];

const baseOf = (name) => name.split("/").at(-1).toLowerCase();

// A circuit may read any file, such as a source's table. It then names it.
async function isOfTheCircuit(file, circuit) {
  if (file.name !== inputs.panel.source?.name && inputs.circuit.files.some(({ name }) => baseOf(name) === baseOf(file.name))) return true;
  const reads = new RegExp(`^[^*;].*(?:file\\s*=|\\.inc\\w*\\s|\\.lib\\s).*(?<![\\w.-])${baseOf(file.name).replace(/\W/g, "\\$&")}`, "im");
  for (const other of circuit) {
    if (reads.test((await (await blobOf(other)).slice(0, 1e6).text()).replaceAll("\0", ""))) return true;
  }
  return false;
}

// `purpose` is that of the button that picked them.
async function withKinds({ files, purpose, step }) {
  if (purpose === "folder") return files.map((file) => ({ ...file, kind: "circuit" }));
  if (purpose && purpose !== "circuit") return files.map((file) => ({ ...file, kind: purpose === "curve" ? "addedCurve" : purpose }));
  const found = [];
  for (const file of files) found.push({ ...file, ...(await api.read("kind", file, { step })) });
  const circuit = found.filter(({ kind }) => kind === "circuit");
  for (const file of found.filter(({ kind }) => kind !== "circuit")) {
    const isAtHome = purpose ? file.kind !== "weather" : file.kind === "unknown" && (circuit.length || step === "circuit");
    if (isAtHome || (await isOfTheCircuit(file, [...circuit, ...inputs.circuit.files]))) file.kind = "circuit";
    else if (file.kind === "picture") Object.assign(file, await measured(file));
    else if (file.kind === "unknown" && step === "budget") file.kind = "weather";
  }
  const hasADatasheet = found.some(({ kind }) => kind === "datasheet");
  return found.map((file) => (hasADatasheet && file.kind === "curve" ? { ...file, kind: "addedCurve" } : file));
}

// A command tells its files apart by their names. A newer weather file replaces its namesakes.
function withOwnName(next, file) {
  const { panel, download, circuit, budget } = next;
  const others = [panel.source, ...Object.values(panel.tables), download.weather, circuit.weather, budget.weather, ...Object.values(budget.tables)];
  const isOfItsKind = (other) => other.kind === file.kind || [other, file].every(({ kind }) => OF_THE_PANEL.includes(kind));
  let name = file.name.replaceAll(/[;"]/g, "_");
  while (others.some((other) => other?.name === name && other.id !== file.id && !isOfItsKind(other))) name = `new_${name}`;
  for (const part of ["download", "circuit", "budget"]) {
    if (file.kind === "weather" && next[part].weather?.name === name && next[part].weather.id !== file.id) setWeather(next, part, { ...file, name });
  }
  return { ...file, name };
}

// Gives what is to be said of the drop.
function place(next, nextView, files, { step, part }) {
  const remarks = [];
  const newest = (...kinds) => {
    const own = files.filter(({ kind }) => kinds.includes(kind));
    if (own.length > 1) remarks.push(`Of ${own.map(({ name }) => name).join(", ")}, only ${own.at(-1).name} is used.`);
    return own.length ? withOwnName(next, own.at(-1)) : null;
  };
  const [source, picture, weather, plan] = [newest(...OF_THE_PANEL), newest("picture"), newest("weather"), newest("plan")];
  const circuit = files.filter(({ kind }) => kind === "circuit");
  if (weather) {
    const own = part ?? (step === "circuit" || circuit.length ? "circuit" : "budget");
    setWeather(next, own, weather);
    if (own !== "download") nextView.step = own;
  }
  for (const name of ["charger", "demand"]) {
    const file = newest(name);
    if (file) setTable(next, name, file);
    if (file) nextView.step = "budget";
  }
  if (circuit.length) addToCircuit(next, circuit);
  if (circuit.length) nextView.step = "circuit";
  if (source) setSource(next, nextView, source);
  if (source) Object.assign(nextView, { step: "panel", words: "" });
  for (const [name, kind] of Object.entries({ rows: "rows", predict: "predict", curve: "addedCurve" })) {
    const file = newest(kind);
    if (file) next.panel.tables[name] = file;
  }
  if (picture) setPicture(next, nextView, picture);
  if (plan) remarks.push(`${plan.name} is a plan, which the page does not open. Run it with \`pvspice test\`.`);
  return remarks.join("\n");
}

export async function takeArrivals() {
  while (inputs.arriving.length) {
    const [drop] = inputs.arriving;
    const files = await withKinds(drop).catch((error) => error);
    change((next, nextView) => {
      next.arriving.shift();
      nextView.dropped = files instanceof Error ? `Nothing of that drop is used. ${files.message}` : place(next, nextView, files, drop);
    });
    if (!(files instanceof Error) && files.some(({ kind }) => [...OF_THE_PANEL, "rows", "predict", "addedCurve"].includes(kind))) buildWhenRead();
  }
}

// `named` are pairs of a file and its name, or a promise of them.
function arrive(named, where = {}) {
  const { step } = view;
  const reading = Promise.resolve(named).then((pairs) => {
    if (pairs.length > MOST_FILES) throw new Error(`The page takes ${MOST_FILES} files at most; use the command line.`);
    return Promise.all(pairs.map(([file, name]) => keepFile(file, name)));
  });
  const outcome = reading.catch((error) => error);
  return inTurn(async () => {
    const files = await outcome;
    if (files instanceof Error) return changeView({ dropped: files.message });
    change((next) => next.arriving.push({ files, step, ...where }));
    await takeArrivals();
  });
}

const withNames = (files) => [...files].map((file) => [file, file.webkitRelativePath || file.name]);
const isHidden = (name) => /(^|\/)\./.test(name);

async function filesIn(entry) {
  if (entry.isFile) return [[await new Promise((resolve, reject) => entry.file(resolve, reject)), entry.fullPath.slice(1)]];
  const [reader, found] = [entry.createReader(), []];
  for (;;) {
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length || found.length > MOST_FILES) return found;
    for (const inner of batch) if (!isHidden(inner.name)) found.push(...(await filesIn(inner)));
  }
}

function onPick(picker, take) {
  $(picker).addEventListener("change", ({ target }) => {
    if (target.files.length) take(withNames(target.files));
    target.value = "";
  });
}

let picking = {};
onPick("#picker", (files) => arrive(files, picking));
onPick("#file", arrive);
onPick("#picture", arrive);
onPick("#circuit-files-picker", (files) => arrive(files, { purpose: "circuit" }));
onPick("#circuit-folder-picker", (files) => arrive(files.filter(([, name]) => !isHidden(name)), { purpose: "folder" }));
for (const button of all("[data-opens]")) button.addEventListener("click", () => $(`#${button.dataset.opens}`).click());
for (const button of all("[data-pick]")) {
  button.addEventListener("click", () => {
    picking = { purpose: button.dataset.pick, part: button.closest("[data-part]").dataset.part };
    $("#picker").click();
  });
}

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  const { files, items } = event.dataTransfer;
  if (!files.length) return;
  event.preventDefault();
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  if (entries.some((entry) => entry.isDirectory)) arrive(Promise.all(entries.map(filesIn)).then((lists) => lists.flat()), { purpose: "folder" });
  else arrive(withNames(files), event.target.closest?.("#download-options") ? { part: "download" } : {});
});
addEventListener("paste", ({ clipboardData }) => {
  // A spreadsheet puts a picture of the cells beside their text.
  if (clipboardData.files.length && !clipboardData.getData("text/plain")) arrive(withNames(clipboardData.files));
});
onClick("#read-paste", () => arrive([[new Blob([$("#pasted").value]), "pasted.txt"]]));
onSubmit("#pdf-page", () => {
  const { source } = inputs.panel;
  arrive(api.pageOf(source, $("#pdf-page input").value).then((picture) => [[picture, source.name.replace(/pdf$/i, "png")]]));
});
$("#pasted").addEventListener("input", ({ target }) => changeView({ pasted: target.value }));
$("#pasted").value = view.pasted ?? "";
watch(() => [view.dropped], (text) => say($("#drop-status"), text ?? "", true));
