// The user's own circuit: its files, what the panel replaces, and the check.
import * as api from "./api.js";
import { conditionInputs } from "./curves.js";
import { $, all, html, onClick, onSubmit } from "./dom.js";
import { fieldOf, filtered, setValues, typedValues } from "./fields.js";
import { explain, fileChip, report } from "./messages.js";
import { built, panelInputs, panelRequest } from "./panel.js";
import { Result } from "./results.js";
import { Run } from "./runs.js";
import { always, change, inputs, keyOf, watch } from "./state.js";
import { withLight } from "./weather.js";

const MOST_SHOWN = 12;

export const deckInputs = ({ circuit: { files, deck, replace } }) => ({ circuit: { files, deck, replace } });

// The decks among the files, the one that runs, and its elements.
const listing = new Result({
  select: (given) => ({ ...panelInputs(given), circuit: { files: given.circuit.files, deck: given.circuit.deck } }),
  async make(own) {
    const { files, deck } = own.circuit;
    if (!files.length) throw new Error("Drop a drawing or a netlist first.");
    return api.post("circuit", { model: (await built.of(own)).model, files, deck: deck?.name, chosen_after: deck?.after });
  },
  follows: () => built.value && inputs.circuit.files.length,
});

// The user's ticks on that deck, of the elements that it still has; or else the likely ones.
function ticked({ deck, elements }, replace) {
  const isTicked = ({ name, likely }) => (replace[deck] ? replace[deck].includes(name) : likely);
  return elements.filter(isTicked).map(({ name }) => name);
}

export async function deckRequest(own) {
  const found = await listing.of(own);
  const replace = ticked(found, own.circuit.replace);
  if (!replace.length && found.elements.some(({ likely }) => likely)) throw new Error("Tick what the panel replaces.");
  return { files: own.circuit.files, deck: found.deck, replace };
}

// A step's fields are its command's options, and its light's.
export async function stepRequest(part, own) {
  const [panel, { light, inputs: files }] = [await panelRequest(own), withLight(part, own)];
  const isOfTheLight = (name) => fieldOf(part, name).closest(".profile");
  return { ...panel, inputs: [...panel.inputs, ...files], light: filtered(light, isOfTheLight), options: filtered(light, (name) => !isOfTheLight(name)) };
}

export const checkRequest = async (own) => ({ ...(await stepRequest("circuit", own)), ...(await deckRequest(own)) });

export const check = new Run("check", (given) => ({ ...panelInputs(given), circuit: given.circuit }), checkRequest);

const saving = new Result({
  select: (given) => ({ ...conditionInputs(given), ...deckInputs(given) }),
  make: async (own, route) => api.save(route, { ...(await panelRequest(own)), ...(await deckRequest(own)), download: typedValues("download", own) }),
});

export function addToCircuit(next, files) {
  const [names, drop] = [new Set(files.map(({ name }) => name)), ++next.circuit.drops];
  next.circuit.files = [...next.circuit.files.filter(({ name }) => !names.has(name)), ...files.map(({ name, id }) => ({ name, id, drop }))];
}

const setReplaced = (names) => change((next) => (next.circuit.replace[listing.last.deck] = names));

export const answeringOn = (part, run) => ({ replace, ...values }) => {
  if (replace) setReplaced(replace.toLowerCase().split(","));
  setValues(part, values);
  run.start();
};

function drawFiles() {
  const { files } = inputs.circuit;
  const remove = (name) => change((next) => (next.circuit.files = next.circuit.files.filter((file) => file.name !== name)));
  const newest = files.toSorted((a, b) => b.drop - a.drop).slice(0, MOST_SHOWN);
  $("#circuit-files").replaceChildren(...newest.map(({ name }) => fileChip(name, () => remove(name))), files.length > MOST_SHOWN ? ` and ${files.length - MOST_SHOWN} more` : "");
  $("#forget-circuit").hidden = $("#check-form").hidden = !files.length;
}

function drawListing(found) {
  if (!found) return;
  const choice = ({ name, text }) => html("label", { class: "check" }, html("input", { type: "checkbox", value: name }), text);
  $("#deck").replaceChildren(...found.decks.map((name) => html("option", { value: name }, name)));
  $("#elements").replaceChildren(...found.elements.map(choice));
  $("#place").hidden = !found.is_ltspice;
  $("#save-netlist").hidden = !/\.(asc|kicad_sch)$/i.test(found.deck);
}

watch(() => [keyOf(inputs.circuit.files)], drawFiles);
watch(() => [listing.last], drawListing);
always(() => {
  const found = listing.value;
  $("#listing").hidden = !listing.last || !built.value;
  $("#listing").classList.toggle("stale", !found);
  $("#listing").inert = !found;
  if (found) $("#deck").value = found.deck;
  for (const box of found ? all("#elements input") : []) box.checked = ticked(found, inputs.circuit.replace).includes(box.value);
  for (const button of all("#run-check, #place, #save-netlist")) button.disabled = !built.value || check.isRunning;
});

const problems = new WeakMap();
function deckProblem() {
  const found = listing.value;
  if (found?.problem && !problems.has(found)) problems.set(found, new Error(found.problem));
  return found && problems.get(found);
}

explain($("#check-form"), $("#circuit-status"), { error: () => check.error ?? listing.error ?? deckProblem(), answer: answeringOn("circuit", check) });
report($("#drawing-saved"), saving, "Preparing…");

onSubmit("#check-form", () => check.start());
$("#deck").addEventListener("change", ({ target: { value } }) => change((next) => (next.circuit.deck = { name: value, after: next.circuit.drops })));
$("#elements").addEventListener("change", () => setReplaced(all("#elements input:checked").map((box) => box.value)));
onClick("#place", () => saving.run("place"));
onClick("#save-netlist", () => saving.run("netlist"));
onClick("#forget-circuit", () => change((next) => Object.assign(next.circuit, { files: [], deck: null, replace: {} })));
