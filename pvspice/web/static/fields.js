// Each field shows what was typed, or else what was read from the source. It keeps nothing itself.
import { all, say } from "./dom.js";
import { always, change, inputs } from "./state.js";

export const isACurve = (source) => ["curve", "unknown"].includes(source?.kind);

// What a field's data-when asks of its part of the inputs, or of the plot.
const NEEDS = {
  weather: (own) => own.weather,
  noWeather: (own) => !own.weather,
  profile: (own) => own.weather || own.typed.profile,
  noAmbient: (own) => !own.typed.ambient,
  curve: (own, plot) => plot?.use !== "points" && (isACurve(own.source) || own.tables.curve),
  fit: (own, plot) => plot?.use === "points" || isACurve(own.source),
  table: (own) => own.tables.curve || (own.source?.id && own.source.kind !== "model"),
  circuit: (own) => own.typed.charger === "circuit",
  plain: (own) => own.typed.charger !== "circuit",
};

const parts = Object.fromEntries(
  all("[data-part]").map((element) => [element.dataset.part, { element, fields: new Map(all("[name]:not([data-view])", element).map((one) => [one.name, one])) }]),
);
const examples = new Map(all("[data-part] input[name]").map((field) => [field, field.placeholder]));
const readers = {};

export const fieldOf = (part, name) => parts[part].fields.get(name);
export const ownerOf = (part, name) => fieldOf(part, name)?.dataset.owner;
export const filtered = (values, keeps) => Object.fromEntries(Object.entries(values).filter(([name, value]) => keeps(name, value)));

// `read` gives the values that a part's source states. `canLeaveOut` tells if one may be emptied.
export const fillFrom = (part, read, canLeaveOut = () => false) => (readers[part] = { read, canLeaveOut });

const isUsed = (part, name, given) => Boolean(NEEDS[fieldOf(part, name)?.dataset.when]?.(given[part], given.plot) ?? !fieldOf(part, name)?.dataset.when);
export const typedValues = (part, given) => filtered(given[part].typed, (name) => isUsed(part, name, given));

const asText = (value) => (typeof value === "number" ? String(Number(value.toPrecision(10))) : (value ?? ""));
const blankOf = (field) => (field.type === "checkbox" ? false : (field.options?.[0].value ?? ""));

function readValue(part, field) {
  const value = readers[part]?.read()[field.name];
  if (field.type === "checkbox") return Boolean(value);
  const isOffered = !field.options || [...field.options].some((option) => option.value === value);
  return isOffered ? asText(value) : blankOf(field);
}

export const valueOf = (part, name) => inputs[part].typed[name] ?? readValue(part, fieldOf(part, name));

// A reading takes these from the form, so it would only repeat them.
const ECHOED = ["area", "cells_in_series", "temperature", "irradiance"];

export function setValues(part, values) {
  change((next) => {
    for (const [name, given] of Object.entries(values)) {
      const own = fieldOf(part, name) ? part : "panel";
      const field = fieldOf(own, name);
      if (!field) continue;
      const value = field.type === "checkbox" ? Boolean(given) : asText(given);
      const isAsRead = value === readValue(own, field) && (value === "" || !ECHOED.includes(name));
      if (isAsRead) delete next[own].typed[name];
      else next[own].typed[name] = value;
    }
  });
}

function drawField(part, field, read) {
  const { typed } = inputs[part];
  const value = typed[field.name] ?? read;
  const property = field.type === "checkbox" ? "checked" : "value";
  if (field[property] !== value) field[property] = value;
  (field.closest("label") ?? field).hidden = !isUsed(part, field.name, inputs);
  field.classList.toggle("read", !(field.name in typed) && read !== blankOf(field));
  const canBeEmptied = read === blankOf(field) || readers[part]?.canLeaveOut(field);
  if (field.type === "checkbox") field.disabled = !canBeEmptied;
  else if (!field.options) field.placeholder = !canBeEmptied ? read : read ? "left out" : examples.get(field);
  else if (field.nextElementSibling?.matches(".hint")) say(field.nextElementSibling, field.selectedOptions[0]?.dataset.help ?? "");
}

// A fold tells how many of its fields are filled in, so that no value is out of sight.
function drawFold(part, fold) {
  const fields = all("[name]", fold);
  if (!fields.length) return;
  const used = fields.filter((field) => isUsed(part, field.name, inputs));
  fold.hidden = !used.length;
  const count = used.filter((field) => field.name in inputs[part].typed).length + all(".file:not(:empty)", fold).length;
  fold.firstElementChild.dataset.count = count ? ` (${count} set)` : "";
}

export function drawFields() {
  always(() => {
    for (const [part, { element, fields }] of Object.entries(parts)) {
      for (const field of fields.values()) drawField(part, field, readValue(part, field));
      for (const fold of all("details", element)) drawFold(part, fold);
      const idle = Object.entries(inputs[part].typed).filter(([name, value]) => value && !isUsed(part, name, inputs));
      const listed = idle.map(([name, value]) => `${fieldOf(part, name).dataset.label}${value === true ? "" : ` (${value})`}`);
      for (const line of all(".idle", element)) say(line, idle.length ? `Not used with these inputs: ${listed.join(", ")}.` : "");
    }
  });
}

for (const [part, { fields }] of Object.entries(parts)) {
  for (const field of fields.values()) {
    field.addEventListener("input", () => setValues(part, { [field.name]: field.type === "checkbox" ? field.checked : field.value }));
  }
}
