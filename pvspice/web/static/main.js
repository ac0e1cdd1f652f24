// The three steps, the plan that repeats them, and the start of the page.
import * as api from "./api.js";
import { budget, budgetRequest } from "./budget.js";
import "./cells.js";
import { check, checkRequest } from "./circuit.js";
import "./digitiser.js";
import { $, all, onClick, say } from "./dom.js";
import { takeArrivals } from "./drops.js";
import { drawFields } from "./fields.js";
import { report } from "./messages.js";
import { downloadRequest, lookOf } from "./model.js";
import { built, panelInputs } from "./panel.js";
import "./preview.js";
import { inTurn, isBusy, restoreResults, Result } from "./results.js";
import { always, changeView, inputs, keyOf, redraw, view, watch } from "./state.js";
import { forgetOldFiles } from "./storage.js";

const STEPS = { panel: built, circuit: check, budget };
const hasABudget = ({ budget: { weather, typed } }) => weather || typed.profile;

async function savePlan(own) {
  const steps = {};
  if (own.circuit.files.length) steps.check = await checkRequest(own);
  if (hasABudget(own)) steps.budget = await budgetRequest(own);
  const panel = await downloadRequest(own);
  const together = (part) => [...new Map([panel, ...Object.values(steps)].flatMap((one) => one[part] ?? []).map((file) => [file.name, file])).values()];
  const saved = await api.save("plan", { ...panel, ...steps, inputs: together("inputs"), files: together("files") });
  return `${saved} Run it with \`pvspice test\`${saved.includes(".zip") ? ", in its unpacked folder" : ""}.`;
}

const plan = new Result({ select: (given) => ({ ...given, ...panelInputs(given) }), make: savePlan });

// A word for the step's result, and its colour.
function badgeOf(result) {
  if (result.isRunning) return ["running", ""];
  if (!result.value) return [result.last && !(result === built && $("#result").hidden) ? "out of date" : "", ""];
  if (result !== built) return [result.value.word, result.value.look];
  return [result.value.verdict.match(/^(PASS|FAIL)/)?.[0] ?? "inconclusive", lookOf(result.value)];
}

watch(
  () => [view.step],
  (step) => {
    for (const page of all("[data-page]")) page.hidden = page.dataset.page !== step;
    for (const name of Object.keys(STEPS)) $(`#to-${name}`).setAttribute("aria-current", name === step ? "step" : "false");
    scrollTo(0, 0);
    queueMicrotask(() => dispatchEvent(new Event("resize"))); // the digitiser's picture fits itself
  },
);
drawFields();
always(() => {
  for (const [name, result] of Object.entries(STEPS)) {
    const [word, look] = badgeOf(result);
    say($(`#to-${name} .badge`), word);
    $(`#to-${name} .badge`).className = `badge ${look}`;
  }
  for (const line of all(".needs-panel")) line.hidden = Boolean(built.value);
  $("#save-plan").disabled = !built.value;
  document.body.setAttribute("aria-busy", isBusy());
});
report($("#plan-status"), plan, "Preparing…");
onClick("#save-plan", () => plan.run());
for (const button of all("[data-step-to]")) button.addEventListener("click", () => changeView({ step: button.dataset.stepTo }));

inTurn(async () => {
  await restoreResults();
  await takeArrivals();
  redraw();
});
changeView({}); // the tab's name is then kept
forgetOldFiles((key) => keyOf([inputs, view]).includes(key.split("/")[0]));
