// The budget: a charger, a store and a demand, through a long profile.
import { answeringOn, deckInputs, deckRequest, stepRequest } from "./circuit.js";
import { $, onSubmit } from "./dom.js";
import { explain, fileChip } from "./messages.js";
import { built, panelInputs } from "./panel.js";
import { Run } from "./runs.js";
import { always, change, inputs, keyOf, watch } from "./state.js";

const usesTheCircuit = ({ budget }) => budget.typed.charger === "circuit";

export async function budgetRequest(own) {
  const request = await stepRequest("budget", own);
  const { charger, demand } = own.budget.tables;
  const { options } = request;
  const tables = demand ? [demand] : [];
  if (demand) options.demand = `${options.demand ?? ""};${demand.name}`;
  if (options.charger === "table") {
    if (!charger) throw Object.assign(new Error("Drop the charger's table of efficiencies, or the saved table of a circuit."), { field: "charger" });
    options.charger = charger.name;
    tables.push(charger);
  }
  const { files = [], ...deck } = usesTheCircuit(own) ? await deckRequest(own) : {};
  return { ...request, ...deck, files: [...files, ...tables] };
}

export const budget = new Run("budget", (given) => ({ ...panelInputs(given), ...(usesTheCircuit(given) && deckInputs(given)), budget: given.budget }), budgetRequest);

export function setTable(next, name, file) {
  next.budget.tables[name] = file;
  if (name === "charger") next.budget.typed.charger = "table";
}

function drawTables() {
  const isIdle = (name) => name === "charger" && inputs.budget.typed.charger !== "table";
  const chip = ([name, file]) => fileChip(`${name}: ${file.name}${isIdle(name) ? " (not used)" : ""}`, () => change((next) => delete next.budget.tables[name]));
  $("#budget-tables-in").replaceChildren(...Object.entries(inputs.budget.tables).map(chip));
}

watch(() => [keyOf(inputs.budget.tables), inputs.budget.typed.charger], drawTables);
always(() => ($("#run-budget").disabled = !built.value || budget.isRunning));
explain($("#budget-form"), $("#budget-status"), { error: () => budget.error, answer: answeringOn("budget", budget) });
onSubmit("#budget-form", () => budget.start());
