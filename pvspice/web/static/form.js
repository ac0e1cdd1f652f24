// The module's form, and what rides along with it: rows, curves and a saved model.
import { choiceButtons } from "./choices.js";
import { $, all, html, input, numberIn, say } from "./dom.js";
import { keep, kept } from "./store.js";

const CONDITIONS = ["temperature", "irradiance"];
const OF_THE_SITE = "[data-group=installation], [data-group=checks]"; // these outlast a module
const BESIDE_A_MODEL = `${OF_THE_SITE}, [data-group=service]`; // these need no new extraction
const NOTHING = { rows: [], curves: [], model: null, halfCut: false, problem: null };

const form = $("#sheet");
const fields = all("[name]", form);
let extras = { ...NOTHING };

export const saysHalfCut = () => extras.halfCut;
export const hasCurves = () => extras.curves.length > 0;

function put(field, value) {
  if (field.type === "checkbox") field.checked = Boolean(value);
  else if (field.tagName !== "SELECT") field.value = typeof value === "number" ? Number(value.toPrecision(10)) : (value ?? "");
  else field.selectedIndex = Math.max([...field.options].findIndex((option) => option.value === value), 0);
}

function refresh() {
  const { rows, curves } = extras;
  const points = curves.reduce((sum, curve) => sum + curve.voltage.length, 0);
  const parts = [];
  if (rows.length) parts.push(`${rows.length} extra operating points`);
  if (curves.length) parts.push(`${points} points of ${curves.length > 1 ? `${curves.length} curves` : "a curve"}`);
  $("#extras").hidden = !parts.length;
  $("#extras span").textContent = `Also using ${parts.join(" and ")}.`;
  $("#curve-options").hidden = !curves.length;
  for (const name of CONDITIONS) input(name).disabled = curves.length !== 1;
  explainChoices();
  keep("form", { values: Object.fromEntries(new FormData(form)), extras });
}

function explainChoices() {
  for (const select of all("label > select")) select.nextElementSibling.textContent = select.selectedOptions[0]?.dataset.help ?? "";
}

export function setModule({ values, rows, problem = null } = { values: {}, rows: [] }) {
  const stays = (field) => field.closest(OF_THE_SITE) || field.name === "law";
  for (const field of fields) if (!stays(field)) put(field, values[field.name]);
  for (const name of ["shade_cells", "half_cut", "assemble"]) put(input(name), null); // of the module before
  extras = { ...NOTHING, rows, halfCut: Boolean(values.half_cut), problem };
  refresh();
}

export function setCurves(curves) {
  extras = { ...extras, curves, model: null };
  for (const name of CONDITIONS) put(input(name), curves.length === 1 ? curves[0][name] : null);
  refresh();
}

export function addRows(rows) {
  extras = { ...extras, rows: [...extras.rows, ...rows], model: null };
  refresh();
}

export function setValues(values) {
  for (const [name, value] of Object.entries(values)) put(input(name), value);
  refresh();
}

// A saved model is used as it is, until a value of its module is edited.
export function setSaved(model, layout) {
  const { method, law, rated } = JSON.parse(model);
  extras.model = model;
  setValues({ ...layout, method, law: law.name, anchored: rated });
}

// What the file left open, until its field is filled: a default must not stand in for it.
export function openProblem() {
  const { problem } = extras;
  const field = problem && form.elements.namedItem(problem.field);
  return field && !field.value && problem.needed ? Object.assign(new Error(problem.error), problem) : null;
}

export function choose(values) {
  setValues(values);
  extras.model = null;
  form.requestSubmit();
}

export function clear() {
  form.reset();
  setModule();
  clearError();
}

export function restore() {
  const state = kept("form");
  if (state) {
    for (const field of fields) put(field, state.values[field.name]);
    extras = state.extras;
  }
  refresh();
}

export function request() {
  refresh();
  const { rows, curves, model } = extras;
  const values = Object.fromEntries(new FormData(form));
  if (model) {
    const ofTheSite = Object.entries(values).filter(([name]) => input(name).closest(BESIDE_A_MODEL));
    return { model, rewired: true, values: Object.fromEntries(ofTheSite) };
  }
  const conditions = Object.fromEntries(CONDITIONS.map((name) => [name, numberIn(name)]));
  for (const name of CONDITIONS) delete values[name];
  return {
    values,
    rows,
    curves: curves.length === 1 ? [{ ...curves[0], ...conditions }] : curves,
    anchored: input("anchored").checked,
    check_ratings: true,
  };
}

export function clearError() {
  $("#field-error")?.remove();
  for (const field of form.querySelectorAll("[aria-invalid]")) {
    field.removeAttribute("aria-invalid");
    field.removeAttribute("aria-describedby");
  }
  say($("#form-status"), "");
}

export function showError(error) {
  clearError();
  const field = error.field && form.elements.namedItem(error.field);
  if (!field || field.closest("[hidden]")) {
    say($("#form-status"), error.message, true);
    return $("#digitiser").hidden && $("#form-status").scrollIntoView({ block: "nearest" });
  }
  field.closest("details")?.setAttribute("open", "");
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-describedby", "field-error");
  // Below the last label on the field's own line, so that its neighbours stay in place.
  const label = field.closest("label");
  const line = [...label.parentElement.children].filter((other) => other.offsetTop === label.offsetTop);
  line.at(-1).after(html("p", { id: "field-error", class: "error", role: "alert" }, error.message, ...choiceButtons(error.choices, choose)));
  field.focus();
}

form.addEventListener("input", ({ target }) => {
  if (!target.closest(BESIDE_A_MODEL)) extras.model = null;
  refresh();
});
$("#download-options").addEventListener("input", explainChoices);
$("#extras button").addEventListener("click", () => {
  extras.rows = [];
  setCurves([]);
  form.dispatchEvent(new Event("input"));
});
