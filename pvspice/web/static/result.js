// The built model: verdict, circuit, tables, downloads and the command that does the same.
import * as api from "./api.js";
import { sayError } from "./choices.js";
import { setPanel } from "./circuit.js";
import { condition, showCurves } from "./curves.js";
import { $, all, html, listItems, onSubmit, say, significant, table } from "./dom.js";
import { withProfile } from "./profile.js";
import { keep, kept } from "./store.js";

let shown = null;
let latestCommand = 0;

export function showResult(result, request) {
  const restored = shown ? null : kept("download");
  shown = { ...result, request };
  $("#welcome").hidden = true;
  $("#result").hidden = false;
  setStale(false);
  $("#result-name").textContent = result.title;
  $("#verdict").textContent = result.verdict;
  $("#verdict").className = !result.validation.passed ? "" : result.validation.caveats.length ? "doubt" : "pass";
  $("#warnings").replaceChildren(...listItems(result.warnings));
  const remarks = [...result.assumptions, ...result.notes];
  $("#assumptions").replaceChildren(...listItems(remarks.length ? remarks : ["Nothing."]));
  $("#tables").replaceChildren(...result.tables.map(table));
  say($("#download-status"), "");
  labelCircuit(result.parameters);
  if (restored) $("#target").value = restored.to;
  showCurves(result, restored?.name === result.name ? restored.at : {});
  setCommand(result.command);
  showCommand();
}

// A model that the form no longer describes cannot be downloaded.
export function setStale(isStale) {
  $("#result").classList.toggle("stale", isStale);
  $("#downloads").disabled = isStale;
  setPanel(isStale ? null : { model: shown.model, checks: checkValues() });
}

const checkValues = () => Object.fromEntries(all("[data-group=checks] input").map(({ name }) => [name, shown.request.values?.[name]]));

function downloadOptions(withData = true) {
  const options = { ...condition(), ...withProfile($("#download-options"), withData) };
  if (options.ambient) delete options.tcell;
  return options;
}

function setCommand(command) {
  $("#command").replaceChildren(...command.split(/(?= -)/).map((part) => html("span", {}, part)));
  $("#needs-model").hidden = !command.includes(".model.json");
}

async function showCommand() {
  const [ticket, to] = [++latestCommand, $("#target").value];
  keep("download", { name: shown.name, to, at: condition() });
  // The curve's own light is in its saved model; here the flag means the download's.
  const values = { ...shown.request.values, irradiance: null, temperature: null, ...downloadOptions(false), to };
  const answer = await api.post("command", { ...shown.request, values, subckt: shown.subckt }).catch((error) => error);
  if (ticket === latestCommand) setCommand(answer.command ?? answer.message);
}

export function showComparison({ table: grid, left_out: leftOut, notes, plot }) {
  const reasons = Object.entries(leftOut).map(([method, reason]) => `${method} is left out. ${reason}`);
  const picture = html("img", { src: plot, alt: "Each method's curve, and their differences" });
  const remarks = html("ul", {}, ...listItems([...reasons, ...notes]));
  $("#comparison").replaceChildren(html("h2", {}, "Methods compared"), table(grid), picture, remarks);
  $("#welcome").hidden = true;
  $("#comparison").hidden = false;
  $("#comparison").focus();
}

function labelCircuit(values) {
  const shunt = values.resistance_shunt === null ? "∞" : significant(values.resistance_shunt);
  const labels = {
    photocurrent: `IL ${significant(values.photocurrent)} A`,
    saturation_current: `I0 ${significant(values.saturation_current, 3)} A`,
    ideality: `n ${significant(values.ideality)} × ${values.cells_in_series} cells`,
    resistance_shunt: `Rsh ${shunt} Ω`,
    resistance_series: `Rs ${significant(values.resistance_series)} Ω`,
  };
  for (const [key, text] of Object.entries(labels)) $(`[data-value=${key}]`).textContent = text;
}

async function save(to) {
  const values = { ...checkValues(), ...downloadOptions() };
  say($("#download-status"), "Preparing…");
  try {
    const { name, notes } = await api.download({ model: shown.model, to, values });
    say($("#download-status"), [`Saved ${name}.`, ...notes].join("\n"));
  } catch (error) {
    sayError($("#download-status"), error, $("#download-options"), () => save(to));
  }
}

for (const control of all("#light, #heat, #target, #download-options")) control.addEventListener("change", showCommand);
onSubmit("#download-options", showCommand);
$("#download").addEventListener("click", () => save($("#target").value));
for (const button of all("[data-download]")) button.addEventListener("click", () => save(button.dataset.download));
