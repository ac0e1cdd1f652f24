// The built model: verdict, circuit, tables, downloads and the command that does the same.
import * as api from "./api.js";
import { sayError } from "./choices.js";
import { setPanel } from "./circuit.js";
import { condition, showCurves } from "./curves.js";
import { $, all, engineering, html, listItems, onSubmit, say, sayVerdict, significant, table } from "./dom.js";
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
  const { passed, caveats } = result.validation;
  sayVerdict($("#verdict"), result.verdict, !passed ? "fail" : caveats.length ? "doubt" : "pass");
  if (!passed) $("#proof").open = true;
  const notSaid = (texts) => texts.filter((text) => !result.verdict.includes(text));
  $("#warnings").replaceChildren(...listItems(notSaid(result.warnings)));
  const remarks = notSaid([...result.assumptions, ...result.notes]);
  $("#assumed").hidden = !remarks.length;
  $("#assumed summary").textContent = `Assumptions and notes (${remarks.length})`;
  $("#assumptions").replaceChildren(...listItems(remarks));
  $("#worst-cases").hidden = !result.headline.length;
  $("#scope").textContent = result.scope;
  $(".tiles").replaceChildren(...result.headline.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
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

function showPaste() {
  const at = { ...shown.reference, ...condition() };
  $("#paste").textContent = shown.paste[$("#target").value].join("\n").replace(/\{(irradiance|tcell)\}/g, (_, key) => at[key]);
  $("#copy").textContent = "Copy";
}

async function showCommand() {
  const [ticket, to] = [++latestCommand, $("#target").value];
  showPaste();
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
  const shunt = values.resistance_shunt === null ? "∞ Ω" : engineering(values.resistance_shunt, "Ω");
  const labels = {
    photocurrent: `IL ${engineering(values.photocurrent, "A")}`,
    saturation_current: `I0 ${engineering(values.saturation_current, "A", 3)}`,
    ideality: `n ${significant(values.ideality)} × ${values.cells_in_series} cells`,
    resistance_shunt: `Rsh ${shunt}`,
    resistance_series: `Rs ${engineering(values.resistance_series, "Ω")}`,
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
$("#copy").addEventListener("click", () =>
  navigator.clipboard.writeText($("#paste").textContent).then(
    () => ($("#copy").textContent = "Copied"),
    () => getSelection().selectAllChildren($("#paste")),
  ),
);
$("#download").addEventListener("click", () => save($("#target").value));
for (const button of all("[data-download]")) button.addEventListener("click", () => save(button.dataset.download));
