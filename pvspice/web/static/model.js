// The built model: verdict, circuit, tables, downloads and the command that does the same.
import * as api from "./api.js";
import { drawn } from "./curves.js";
import { $, all, engineering, listItems, onClick, say, sayVerdict, significant, table } from "./dom.js";
import { valueOf } from "./fields.js";
import { answering, choiceButtons, report, showCommand, tiles } from "./messages.js";
import { build } from "./module.js";
import { built, panelInputs, panelRequest } from "./panel.js";
import { Result, showIfCurrent } from "./results.js";
import { always, watch } from "./state.js";
import { withLight } from "./weather.js";

const downloadInputs = (given) => ({ ...panelInputs(given), download: given.download });

export async function downloadRequest(own) {
  const request = await panelRequest(own);
  const { light, inputs } = withLight("download", own);
  return { ...request, download: light, inputs: [...request.inputs, ...inputs] };
}

const command = new Result({
  select: downloadInputs,
  make: async (own) => api.post("command", { ...(await downloadRequest(own)), subckt: (await built.of(own)).subckt }),
  follows: () => built.value,
});

let wanted = null;
const saving = new Result({ select: downloadInputs, make: async (own, to) => api.save("download", { ...(await downloadRequest(own)), to }) });
const save = (to = wanted) => saving.run((wanted = to));

export function lookOf({ validation: { passed, caveats } }) {
  return !passed ? "fail" : caveats.length ? "doubt" : "pass";
}

function drawModel(result) {
  if (!result) return;
  $("#result-name").textContent = result.title;
  sayVerdict($("#verdict"), result.verdict, lookOf(result));
  if (!result.validation.passed) $("#proof").open = true;
  $("#suggestions").replaceChildren(...choiceButtons(result.suggestions, answering("panel", build)));
  const notSaid = (texts) => texts.filter((text) => !result.verdict.includes(text));
  $("#warnings").replaceChildren(...listItems(notSaid(result.warnings)));
  const remarks = notSaid([...result.assumptions, ...result.notes]);
  $("#assumed").hidden = !remarks.length;
  $("#assumed summary").textContent = `Assumptions and notes (${remarks.length})`;
  $("#assumptions").replaceChildren(...listItems(remarks));
  $("#worst-cases").hidden = !result.headline.length;
  $("#scope").textContent = result.scope;
  $("#worst-cases .tiles").replaceChildren(...tiles(result.headline));
  $("#tables").replaceChildren(...result.tables.map(table));
  labelCircuit(result.parameters);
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

function drawPaste(result, curves, to) {
  if (!result) return;
  const at = curves?.at ?? result.reference;
  $("#paste").textContent = result.paste[to].join("\n").replace(/\{(irradiance|tcell)\}/g, (_, key) => at[key]);
  $("#copy").textContent = "Copy";
}

watch(() => [built.last], drawModel);
watch(() => [built.last, built.last?.outline.voltage.length ? drawn.last : null, valueOf("download", "to")], drawPaste);
watch(() => [command.last, command.error], (found, error) => (error ? say($("#command"), error.message) : found && showCommand($("#command"), found)));
always(() => {
  showIfCurrent($("#result"), built.value);
  $("#suggestions").disabled = !built.value;
  $("#result").classList.toggle("building", built.isRunning);
  $("#command").classList.toggle("stale", !command.value);
  const hasLines = built.value && (drawn.value || !built.value.outline.voltage.length);
  $("#paste").classList.toggle("stale", !hasLines);
  $("#copy").disabled = !hasLines;
});
report($("#download-status"), saving, "Preparing…", answering("download", save));

onClick("#copy", () =>
  navigator.clipboard.writeText($("#paste").textContent).then(
    () => ($("#copy").textContent = "Copied"),
    () => getSelection().selectAllChildren($("#paste")),
  ),
);
onClick("#download", () => save(valueOf("download", "to")));
for (const button of all("[data-download]")) button.addEventListener("click", () => save(button.dataset.download));
