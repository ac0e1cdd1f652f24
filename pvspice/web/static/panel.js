// The panel's inputs: what is read from its source, and the request that they make.
import * as api from "./api.js";
import { plotInUse, plotRequest } from "./axes.js";
import { fieldOf, fillFrom, filtered, isACurve, ownerOf, typedValues } from "./fields.js";
import { Result } from "./results.js";
import { emptyInputs, inputs } from "./state.js";

export const RATINGS = ["isc", "voc", "imp", "vmp"];
const FOR_READING = ["area", "temperature", "irradiance", "resistors", "cells_in_series"];
const USED_IN_A_FIT = /^(name|cells_in_series|technology|noct|(alpha|beta|gamma)_\w+)$/;

const groupOf = (name) => fieldOf("panel", name)?.closest("[data-group]")?.dataset.group;
const isForReading = (name) => FOR_READING.includes(name) || groupOf(name) === "reading";
const isARating = (name) => "rating" in (fieldOf("panel", name)?.dataset ?? {});
const canLeaveOut = (field) => groupOf(field.name) === "installation" || (isARating(field.name) && field.type !== "checkbox" && field.name !== "name");
const isAWholeModule = (source) => Boolean(source) && !isACurve(source);
const hasRatings = (values) => [...RATINGS, "pmp"].some((name) => values[name]);

export const panelInputs = ({ panel, plot }) => ({ panel, plot: plotInUse(plot) });
export const hasAPanel = ({ panel, plot }) => Boolean(panel.source || plot.use || hasRatings(panel.typed));

export const reading = new Result({
  select({ panel }) {
    const { module, ...source } = panel.source ?? {};
    const typed = source.kind === "model" ? {} : filtered(panel.typed, (name, value) => value && isForReading(name));
    return { panel: { source, typed } };
  },
  make: async ({ panel: { source, typed } }) => ({ ...(await api.read("read", source, typed)), id: source.id }),
  follows: () => inputs.panel.source?.id,
});

export const chosenModule = (source, found) =>
  found?.modules?.length === 1 ? found.modules[0] : found?.modules?.find(({ module }) => module === source.module);

// `found` is a reading, or its refusal.
function readValues(source, found) {
  if (!source?.id) return source?.values ?? {};
  if (found instanceof Error) return found.found ?? {};
  const { half_cut, ...values } = chosenModule(source, found)?.values ?? {}; // the field is the wiring's
  if (found?.model) {
    const { method, law } = JSON.parse(found.model);
    return { ...values, ...found.layout, method, law: law.name };
  }
  const [curve, another] = found?.curves ?? [];
  return curve && !another ? { temperature: curve.temperature, irradiance: curve.irradiance } : values;
}

// While a file is read again, its fields keep the values that it gave.
export const shownReading = () => reading.error ?? (reading.last?.id === inputs.panel.source?.id ? reading.last : null);

let shown = {};
fillFrom(
  "panel",
  () => {
    const found = shownReading();
    if (shown.inputs !== inputs || shown.found !== found) {
      const ofThePlot = inputs.plot.use === "tangents" ? { method: "graphical" } : {};
      shown = { inputs, found, values: { ...readValues(inputs.panel.source, found), ...ofThePlot } };
    }
    return shown.values;
  },
  canLeaveOut,
);

// A saved model's own settings, where the request would otherwise lose them.
function ofASavedModel(read, typed) {
  const isOfTheLayout = (name) => groupOf(name) === "installation";
  const rewired = Object.entries(typed).some(([name, value]) => isOfTheLayout(name) && !value);
  if (!rewired && !Object.keys(typed).some((name) => name !== "name" && (isARating(name) || groupOf(name) === "more"))) return {};
  const isOffered = (name, value) => groupOf(name) === "method" && [...fieldOf("panel", name).options].some((one) => one.value === value);
  return { rewired, settings: filtered(read, (name, value) => value && (isOfTheLayout(name) || isOffered(name, value))) };
}

// A file is sent with what was typed over it, as a command has it. `unread` is one that is of no use.
export async function panelRequest(own) {
  const { source, tables } = own.panel;
  const { anchored = false, ...typed } = typedValues("panel", own);
  const found = source?.id ? await reading.of(own).catch((error) => error) : null;
  const read = filtered(readValues(source, found), (name) => fieldOf("panel", name));
  const onScreen = filtered({ ...read, ...filtered(typed, (name, value) => value || canLeaveOut(fieldOf("panel", name))) }, (_, value) => value);
  const files = Object.values(tables);
  const request = (values, more) => ({ values: { ...values, ...Object.fromEntries(Object.entries(tables).map(([name, file]) => [name, file.name])) }, inputs: files, ...more });
  const plot = own.plot ? { plot: plotRequest(own.plot), anchored, check_ratings: own.plot.use === "points", rated: onScreen } : {};
  if (own.plot?.use === "points" && !anchored) {
    return request(filtered(onScreen, (name) => name in typed || USED_IN_A_FIT.test(name)), plot);
  }
  const isUnread = found instanceof Error && !found.choices && !isForReading(found.field);
  if (isUnread && !hasRatings(onScreen)) throw found;
  if (!source || source.kind === "example" || isUnread) return request(onScreen, { ...plot, unread: isUnread ? source.name : null });
  const module = chosenModule(source, found);
  if (found?.modules?.length > 1 && !module) throw new Error(`${source.name} has several modules; choose one from the list.`);
  const { rewired, settings } = source.kind === "model" ? ofASavedModel(read, typed) : {};
  const values = { ...settings, ...(found?.count > 1 ? { module: module.module } : {}) };
  for (const [name, value] of Object.entries(typed)) {
    if (value) values[name] = value;
    else if (isARating(name) && name !== "name" && name in read) values[name] = "none";
    else delete values[name];
  }
  if (source.id) files.push(source);
  return request(values, { ...plot, rewired, source: source.id ? source.name : `cec:${source.name}`, free_fit: Boolean(found?.curves?.length && !found.model && !anchored) });
}

export const built = new Result({
  select: panelInputs,
  async make(own) {
    const request = await panelRequest(own);
    const result = await api.post("build", request);
    if (request.unread) result.warnings.unshift(`${request.unread} could not be read whole, so the model has only the values in the form.`);
    const saysHalfCut = Boolean((own.panel.source?.values ?? chosenModule(own.panel.source ?? {}, reading.last)?.values)?.half_cut);
    return { ...result, saysHalfCut: Boolean(own.panel.source) && saysHalfCut };
  },
  keptAs: "panel",
});

// What belongs to the earlier file or module goes with it, and is kept in the view to be brought back.
export function setSource(next, view, source, { isSameFile = false, keepsPlot = false } = {}) {
  const before = structuredClone({ panel: next.panel, plot: next.plot, download: next.download });
  const { source: old, typed, tables } = next.panel;
  const hadAModule = old || next.plot.use || hasRatings(typed);
  const isAnotherModule = isAWholeModule(old) || isAWholeModule(source) || (keepsPlot && !source);
  const stays = (name) => {
    const owner = ownerOf("panel", name);
    if (source?.kind === "model" && groupOf(name) === "installation") return false;
    if (!hadAModule || owner === "site" || (isSameFile && !old.module)) return true;
    return owner === "file" ? isSameFile && isForReading(name) : !isAnotherModule;
  };
  next.panel = { source, typed: filtered(typed, stays), tables: hadAModule && !isSameFile ? {} : tables };
  if (!keepsPlot) next.plot.use = null;
  if (hadAModule) next.download.typed = filtered(next.download.typed, (name) => !["irradiance", "tcell"].includes(name));
  const gone = Object.keys(typed).filter((name) => !stays(name)).map((name) => fieldOf("panel", name).dataset.label);
  const files = Object.values(filtered(tables, (name) => !next.panel.tables[name])).map(({ name }) => name);
  view.replaced = gone.length + files.length ? { before, what: [...gone, ...files].join(", ") } : null;
  view.preview = null;
}

export function clearPanel(next, view) {
  const { panel, plot, download } = emptyInputs();
  view.replaced = { before: { panel: next.panel, plot: next.plot, download: next.download }, what: "the whole form" };
  Object.assign(next, { panel, plot, download });
  Object.assign(view, { words: "", isComparing: false, isDigitising: false, preview: null });
}
