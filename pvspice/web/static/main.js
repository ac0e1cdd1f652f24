// Wires the page together: sources fill the form, and the form builds a model.
import * as api from "./api.js";
import { connectCells, showCells } from "./cells.js";
import { choiceButtons } from "./choices.js";
import { addFiles, isOfACircuit, openCircuit } from "./circuit.js";
import { connectDigitiser, loadPicture, openDigitiser, overlay, restorePicture } from "./digitiser.js";
import { $, all, filledIn, html, input, onSubmit, say, significant } from "./dom.js";
import * as form from "./form.js";
import { showMarks } from "./marked.js";
import { hidePreview, showPreview } from "./preview.js";
import { setStale, showComparison, showResult } from "./result.js";
import { keep, kept } from "./store.js";

const EXAMPLE = {
  name: "TSM-290 PC/PA14",
  technology: "multi",
  ...{ isc: 8.53, voc: 44.9, imp: 8.04, vmp: 36.1, cells_in_series: 72, alpha_isc_pct: 0.046, beta_voc_pct: -0.33 },
};

const sourceStatus = $("#source-status");
let latest = 0;
let lastFile = null;
let answers = {}; // to the questions about that file

// An answer is shown only if nothing was asked for or edited meanwhile.
async function submit(route, show, request = form.request()) {
  const ticket = ++latest;
  form.clearError();
  say($("#form-status"), "Simulating…");
  try {
    const problem = form.openProblem();
    if (problem) throw problem;
    const result = await api.post(route, request);
    if (ticket === latest) {
      form.clearError();
      show(result, request);
    }
    return result.verdict;
  } catch (error) {
    if (ticket === latest) form.showError(error);
    throw error;
  }
}

function outdate() {
  latest++;
  setStale(true);
  keep("built", false);
  if ($("#form-status").textContent === "Simulating…") form.clearError();
}

function build(goThere = true) {
  outdate();
  return submit("build", (result, request) => {
    $("#comparison").hidden = true;
    showResult(result, request);
    $("#suggestions").replaceChildren(...choiceButtons(result.suggestions, form.choose));
    hidePreview();
    showCells(result, form.saysHalfCut());
    overlay(result);
    keep("built", true);
    if (!goThere) return;
    $("#result").focus({ preventScroll: true });
    const [{ top }, { bottom }] = all("#result, #paste").map((part) => part.getBoundingClientRect());
    if (top < 0 || bottom > innerHeight) ($("#doubts:not(:empty)") ?? $("#result")).scrollIntoView();
  });
}

const alreadyShown = () => {};

const preview = (field) => showPreview(lastFile, { field, onColumns: (columns) => answer({ columns }) });

function answer(values) {
  for (const [name, value] of Object.entries(values)) {
    const field = $("#read-options").elements.namedItem(name);
    if (field) field[field.type === "checkbox" ? "checked" : "value"] = value;
    else answers[name] = value;
  }
  return readAgain();
}

const readAgain = () => fromSource(() => read(lastFile, { ...answers, ...filledIn($("#read-options")) }));

function choose(module, pages) {
  form.setModule(module);
  showMarks(module, pages);
  if (module.problem) preview(module.problem.field);
  build().catch(alreadyShown);
}

function offer(modules, pages) {
  const item = (module) => {
    const { name, imp, vmp, pmp = imp * vmp } = module.values;
    const button = html("button", { type: "button" }, pmp ? `${name} · ${significant(pmp, 3)} W` : name);
    button.addEventListener("click", () => {
      for (const other of all("#choices button")) other.setAttribute("aria-pressed", other === button);
      choose(module, pages);
    });
    return html("li", {}, button);
  };
  $("#choices").replaceChildren(...(modules.length > 1 ? modules.map(item) : []));
  if (modules.length === 1) choose(modules[0], pages);
}

async function fromSource(action) {
  say(sourceStatus, "Reading…");
  try {
    say(sourceStatus, await action());
  } catch (error) {
    say(sourceStatus, error.message, true);
    sourceStatus.append(...choiceButtons(error.choices, answer));
    if (error.field && $("#read-options").elements.namedItem(error.field)) $("#read-options").hidden = false;
    sourceStatus.scrollIntoView({ block: "nearest" });
  }
}

async function read(file, options = {}) {
  lastFile = file;
  $("#pdf-page").hidden = !/\.pdf$/i.test(file.name);
  const found = await api.upload("read", file, { name: file.name, ...options }).catch((error) => {
    offer([]);
    showMarks();
    if (error.found) form.setModule({ values: error.found, rows: [] });
    if (error.found) outdate();
    if (!options.columns) preview();
    throw error;
  });
  const { modules = [], curves = [], model, layout, pages, notes } = found;
  $("#read-options").hidden = !curves.length || Boolean(model);
  if (model || curves.length) {
    offer([]);
    showMarks();
    if (model || !input("anchored").checked) form.setModule(modules[0]);
    form.setCurves(curves);
    if (model) form.setSaved(model, layout);
    build().catch(alreadyShown);
  } else {
    offer(modules, pages);
  }
  return [modules.length > 1 ? `${modules.length} modules; choose one.` : "", ...notes].filter(Boolean).join("\n");
}

// The values that were typed for an earlier curve are not this picture's.
async function digitise(picture) {
  await loadPicture(picture);
  if (form.hasCurves() && !input("isc").value) form.setModule();
  if (form.hasCurves()) form.setCurves([]);
  if (!input("isc").value) outdate();
  return "";
}

async function open(file) {
  if (await isOfACircuit(file)) return addFiles([file]);
  $("#read-options").reset();
  answers = {};
  hidePreview();
  return fromSource(() => (file.type.startsWith("image/") ? digitise(file) : read(file)));
}

function onPick(selector, action) {
  $(selector).addEventListener("change", async ({ target }) => {
    if (target.files.length) await action(target.files[0]);
    target.value = "";
  });
}

onSubmit("#sheet", () => build().catch(alreadyShown));
onSubmit("#read-options", readAgain);
onSubmit("#pdf-page", () =>
  fromSource(async () => {
    const page = await api.picture(lastFile, { name: lastFile.name, ...filledIn($("#pdf-page")) });
    return digitise(new File([page], lastFile.name.replace(/pdf$/i, "png"), { type: "image/png" }));
  }),
);
onSubmit("#search-form", () =>
  fromSource(async () => {
    const { count, modules, advice } = await api.get("search", { words: $("#words").value });
    offer(modules);
    if (!count) return `Nothing found. Try fewer or shorter words. ${advice}`;
    return count > modules.length ? `The first ${modules.length} of ${count}; add a word to narrow it.` : `${count} found.`;
  }),
);

$("#sheet").addEventListener("input", outdate);
$("#compare").addEventListener("click", () => submit("compare", showComparison).catch(alreadyShown));
$("#example").addEventListener("click", () => choose({ values: EXAMPLE, rows: [] }));
$("#clear").addEventListener("click", () => {
  form.clear();
  showMarks();
  hidePreview();
  outdate();
  $("#result").hidden = $("#comparison").hidden = true;
  $("#welcome").hidden = false;
});
$("#show-preview").addEventListener("click", () => preview());
$("#show-circuit").addEventListener("click", openCircuit);
$("#show-digitiser").addEventListener("click", openDigitiser);
$("#show-paste").addEventListener("click", (event) => {
  event.target.setAttribute("aria-expanded", !$("#paste-panel").toggleAttribute("hidden"));
  $("#pasted").focus();
});
$("#read-paste").addEventListener("click", () => open(new File([$("#pasted").value], "pasted")));
for (const [button, picker] of [["#choose-file", "#file"], ["#choose-picture", "#picture"]]) {
  $(button).addEventListener("click", () => $(picker).click());
  onPick(picker, open);
}
for (const button of all("[data-rows]")) {
  button.addEventListener("click", () => Object.assign($("#rows-file"), { purpose: button.dataset.rows }).click());
}
onPick("#rows-file", (file) =>
  fromSource(async () => {
    const query = { name: file.name, module: input("name").value, [$("#rows-file").purpose ?? "fit"]: "" };
    form.addRows((await api.upload("rows", file, query)).rows);
    build().catch(alreadyShown);
    return "";
  }),
);
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", async (event) => {
  const files = [...event.dataTransfer.files];
  if (!files.length) return;
  event.preventDefault();
  const isOnItsCard = event.target.closest?.("#own-circuit");
  if (isOnItsCard || (await Promise.all(files.map(isOfACircuit))).includes(true)) addFiles(files);
  else open(files[0]);
});
addEventListener("paste", ({ clipboardData }) => {
  // A spreadsheet puts a picture of the cells beside their text.
  if (clipboardData.files.length && !clipboardData.getData("text/plain")) open(clipboardData.files[0]);
});

connectCells(() => build(false).catch(alreadyShown));
connectDigitiser({
  onSlopes({ slope_sc: atIsc, slope_oc: atVoc }) {
    form.setCurves([]);
    form.setValues({ slope_sc: significant(atIsc, 6), slope_oc: significant(atVoc, 6), method: "graphical" });
    return build(false);
  },
  onCurves(curves, isAnotherModule) {
    if (isAnotherModule) {
      form.setModule();
      showMarks();
    }
    form.setValues({ method: "auto" });
    form.setCurves(curves);
    return build(false);
  },
  onEdit: () => form.hasCurves() && outdate(),
  onTable: (file) => fromSource(() => read(file)),
});

form.restore();
restorePicture();
if (kept("built")) build(false).catch(alreadyShown);
