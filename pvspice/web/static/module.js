// The card of the module: its search, its source, its form's buttons, and the comparison of methods.
import * as api from "./api.js";
import { $, all, html, listItems, onClick, onSubmit, say, significant, table } from "./dom.js";
import { showMarks } from "./marked.js";
import { answering, choiceButtons, explain, fileChip, goToField, sayError } from "./messages.js";
import { built, chosenModule, clearPanel, hasAPanel, panelInputs, panelRequest, reading, setSource, shownReading } from "./panel.js";
import { Result, showIfCurrent } from "./results.js";
import { always, change, changeView, inputs, keyOf, view, watch } from "./state.js";

const EXAMPLE = {
  name: "TSM-290 PC/PA14",
  technology: "multi",
  ...{ isc: 8.53, voc: 44.9, imp: 8.04, vmp: 36.1, cells_in_series: 72, alpha_isc_pct: 0.046, beta_voc_pct: -0.33 },
};
const TABLES = { rows: "operating points", predict: "points to predict", curve: "curve" };

const search = new Result({
  select: () => view.words ?? "",
  make: (words) => api.get("search", { words }),
  follows: () => view.words,
});

const comparison = new Result({
  select: panelInputs,
  make: async (own) => api.post("compare", await panelRequest(own)),
  keptAs: "comparison",
});

export async function build(goThere = true) {
  if (view.isComparing) changeView({ isComparing: false });
  if (!(await built.run()) || !built.value || !goThere || view.step !== "panel") return;
  $("#result").focus({ preventScroll: true });
  const [{ top }, { bottom }] = all("#result, #paste").map((part) => part.getBoundingClientRect());
  if (top < 0 || bottom > innerHeight) $("#result").scrollIntoView();
}

// A file that leaves a question, or a choice of modules, is not built yet.
export async function buildWhenRead() {
  const given = inputs;
  const { source } = given.panel;
  const found = source?.id ? await reading.of(given).catch((error) => error) : null;
  if (keyOf(inputs.panel) !== keyOf(given.panel)) return;
  if (found instanceof Error) return found.choices || goToField("panel", found.field);
  if (!(found?.modules?.length > 1) || chosenModule(source, found)) build();
}

function open(source, options) {
  change((next, nextView) => setSource(next, nextView, source, options));
  if (source) buildWhenRead();
}

function moduleButton({ values: { name, imp, vmp, pmp = imp * vmp } }, isChosen, choose) {
  const button = html("button", { type: "button", "aria-pressed": isChosen }, pmp > 0 ? `${name} · ${significant(pmp, 3)} W` : name);
  button.addEventListener("click", choose);
  return html("li", {}, button);
}

const fromTheCatalogue = ({ values }) => open({ kind: "catalogue", name: values.name, values });

function drawChoices(matches, found) {
  const { source } = inputs.panel;
  const buttons = matches
    ? matches.modules.map((one) => moduleButton(one, source?.name === one.values.name, () => fromTheCatalogue(one)))
    : (found?.modules ?? []).map((one) => moduleButton(one, source.module === one.module, () => open({ ...source, module: one.module }, { isSameFile: true })));
  const { scrollTop } = $("#choices");
  $("#choices").replaceChildren(...(buttons.length > 1 ? buttons : []));
  $("#choices").scrollTop = scrollTop;
}

function searchStatus({ count, modules, advice }) {
  if (!count) return `Nothing found. Try fewer or shorter words. ${advice}`;
  return count > modules.length ? `The first ${modules.length} of ${count}; add a word to narrow it.` : `${count} found.`;
}

function drawSources() {
  const { panel, plot } = inputs;
  const chips = Object.entries(panel.tables).map(([name, file]) => fileChip(`${TABLES[name]}: ${file.name}`, () => change((next) => delete next.panel.tables[name])));
  if (panel.source) chips.unshift(fileChip(panel.source.name, () => open(null)));
  if (plot.use) chips.push(fileChip(`${plot.use} on ${plot.file.name}`, () => change((next) => (next.plot.use = null))));
  $("#sources").replaceChildren(...(chips.length ? ["From ", ...chips] : []));
  $("#pdf-page").hidden = !/\.pdf$/i.test(panel.source?.id ? panel.source.name : "");
}

function drawReading(error, found) {
  const [status, answer] = [$("#source-status"), answering("panel", buildWhenRead)];
  if (error) return sayError(status, error, answer);
  if (!found) return say(status, inputs.panel.source?.id ? "Reading…" : "");
  say(status, [found.modules?.length > 1 ? `${found.modules.length} modules; choose one.` : "", ...found.notes].filter(Boolean).join("\n"));
  if (found.sweeps?.length) status.append(html("span", { class: "sweeps" }, ...choiceButtons(found.sweeps, answer)));
}

function drawComparison(found) {
  if (!found) return;
  const reasons = Object.entries(found.left_out).map(([method, reason]) => `${method} is left out. ${reason}`);
  const picture = html("img", { src: found.plot, alt: "Each method's curve, and their differences" });
  const remarks = html("ul", {}, ...listItems([...reasons, ...found.notes]));
  $("#comparison > div").replaceChildren(html("h2", {}, "Methods compared"), table(found.table), picture, remarks);
}

const matches = () => (view.words ? search.value : null);
const chosen = () => chosenModule(inputs.panel.source ?? {}, shownReading());

watch(() => [matches(), shownReading(), keyOf(inputs.panel.source)], drawChoices);
watch(() => [matches(), view.words && search.error], (found, error) => say($("#search-status"), error?.message ?? (found ? searchStatus(found) : ""), Boolean(error)));
watch(() => [view.words], (words) => ($("#words").value = words ?? ""));
watch(() => [keyOf([inputs.panel.source, inputs.panel.tables, inputs.plot.use, inputs.plot.file])], drawSources);
watch(() => [reading.error, reading.error ? null : shownReading(), inputs.panel.source?.id], drawReading);
watch(() => [chosen(), shownReading()?.pages], showMarks);
watch(() => [built.value ? null : chosen()], (module) => $("#doubts").replaceChildren(...listItems(module?.doubts ?? [])));
watch(() => [comparison.last], drawComparison);
always(() => {
  $("#replaced").hidden = !view.replaced;
  say($("#replaced span"), `Put aside with the earlier module: ${view.replaced?.what}.`);
  $("#comparison").hidden = !(view.isComparing && comparison.last);
  showIfCurrent($("#comparison"), comparison.value);
  $("#result").hidden = !(built.last && hasAPanel(inputs));
});
explain($("#sheet"), $("#form-status"), {
  error: () => (view.isComparing ? comparison : built).error,
  waiting: () => (built.isRunning || comparison.isRunning ? "Simulating…" : ""),
  answer: answering("panel", build),
  isQuiet: () => view.isDigitising && inputs.plot.use,
});

onSubmit("#sheet", build);
onSubmit("#search-form", async () => {
  changeView({ words: $("#words").value.trim() });
  const found = view.words && (await search.run());
  if (found && found === matches() && found.count === 1) fromTheCatalogue(found.modules[0]);
});
onClick("#compare", async () => {
  changeView({ isComparing: true });
  if (await comparison.run()) $("#comparison").focus();
});
onClick("#example", () => open({ kind: "example", name: "the example", values: EXAMPLE }));
onClick("#clear", () => change(clearPanel));
onClick("#replaced button", () =>
  change((next, nextView) => {
    Object.assign(next, nextView.replaced.before);
    nextView.replaced = null;
  }),
);
onClick("#show-paste", ({ target }) => {
  target.setAttribute("aria-expanded", !$("#paste-panel").toggleAttribute("hidden"));
  $("#pasted").focus();
});
