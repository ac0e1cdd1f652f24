// The user's own circuit: its files, what the panel replaces, and a check that can be cancelled.
import * as api from "./api.js";
import { sayError } from "./choices.js";
import { condition } from "./curves.js";
import { $, all, html, listItems, onSubmit, say, sayVerdict, table } from "./dom.js";
import { withProfile } from "./profile.js";

const OF_A_CIRCUIT = /\.(asy|cir|net|sp|spi|spice|ckt|kicad_sch|kicad_pro|zip|lib|sub|inc|mod|raw|dio|bjt|mos|jft)$/i;
const status = $("#circuit-status");
const files = new Map();
let panel = null;
let running = null;
let finished = null;
let latest = 0;

// Some instruments also call their tables .asc.
export async function isOfACircuit(file) {
  if (!/\.asc$/i.test(file.name)) return OF_A_CIRCUIT.test(file.name);
  return /^\W*Version/.test((await file.slice(0, 40).text()).replaceAll("\0", ""));
}

export function openCircuit() {
  $("#own-circuit").hidden = false;
  $("#own-circuit").scrollIntoView({ block: "start" });
  $("#own-circuit").focus({ preventScroll: true });
  refresh();
}

export function addFiles(added) {
  const isNewDeck = added.some((file) => /\.(asc|kicad_sch|cir|net|zip)$/i.test(file.name) && !/\.case\d+\./.test(file.name));
  for (const file of added) files.set(file.webkitRelativePath || file.name, file);
  openCircuit();
  return listElements(isNewDeck ? "" : $("#deck").value, !isNewDeck);
}

// Null while the form does not describe the model that was built.
export function setPanel(built) {
  panel = built;
  $("#check-result").classList.add("stale");
  refresh();
  if (panel && files.size) listElements($("#deck").value, true);
}

const replaced = () => all("#elements input:checked").map((box) => box.value);

function body(extra = {}) {
  const form = new FormData();
  for (const [name, file] of files) form.append("files", file, name);
  const request = { model: panel.model, deck: $("#deck").value, replace: replaced(), ...extra };
  form.append("request", new Blob([JSON.stringify(request)]), "request.json");
  return form;
}

function refresh() {
  const names = [...files.keys()];
  $("#circuit-files").textContent = names.slice(0, 12).join(", ") + (names.length > 12 ? ` and ${names.length - 12} more` : "");
  $("#forget-circuit").hidden = !files.size;
  $("#needs-panel").hidden = Boolean(panel);
  $("#check-form").hidden = !files.size || !$("#deck").options.length;
  for (const button of all("#run-check, #place, #save-netlist")) button.disabled = !panel || Boolean(running);
  $("#check-progress").hidden = !running;
}

async function attempt(waiting, action) {
  say(status, waiting);
  try {
    say(status, (await action()) ?? "");
  } catch (error) {
    sayError(status, error, $("#check-form"), () => attempt(waiting, action));
  }
  refresh();
}

function listElements(deck, keepsChoice = false) {
  if (!panel) return refresh();
  const [ticket, chosen] = [++latest, keepsChoice ? replaced() : []];
  return attempt("Reading…", async () => {
    const found = await api.upload("circuit", body({ deck }));
    if (ticket !== latest) return;
    const choice = ({ name, text, likely }) => {
      const box = html("input", { type: "checkbox", value: name });
      box.checked = chosen.length ? chosen.includes(name) : likely;
      return html("label", { class: "check" }, box, text);
    };
    $("#deck").replaceChildren(...found.decks.map((name) => html("option", { value: name }, name)));
    $("#deck").value = found.deck;
    $("#elements").replaceChildren(...found.elements.map(choice));
    $("#place").hidden = !found.is_ltspice;
    $("#save-netlist").hidden = !/\.(asc|kicad_sch)$/i.test(found.deck);
    if (found.problem) throw new Error(found.problem);
  });
}

async function run() {
  const { profile, ...options } = withProfile($("#check-form"));
  const values = { ...panel.checks, profile, timeout: null };
  for (const { name } of all("#check-form :is(.profile-file [name], [name=time_scale])")) values[name] = options[name];
  const used = panel;
  running = "starting";
  $("#check-result").hidden = true;
  showProgress({ done: 0, total: 0, seconds: 0 });
  refresh();
  try {
    const started = await api.upload("check", body({ options, values }));
    running = started.check;
    for (;;) {
      const answer = await api.get(`check/${running}`);
      if (answer.state === "cancelled") return "Cancelled.";
      if (answer.state === "failed") throw new Error(answer.error);
      if (answer.state === "done") return show(answer.result, started.notes, used === panel);
      showProgress(answer);
      await new Promise((resolve) => setTimeout(resolve, 250));
    }
  } finally {
    running = null;
  }
}

function showProgress({ done, total, seconds }) {
  if (done) Object.assign($("#check-progress progress"), { value: done, max: total });
  else $("#check-progress progress").removeAttribute("value");
  $("#check-progress span").textContent = total ? `${done} of ${total} cases, ${Math.round(seconds)} s` : `Simulating, ${Math.round(seconds)} s`;
  $("#cancel-check").disabled = running === "starting";
}

function show({ verdict, look, tables, notes, cases }, ofTheProfile, isCurrent) {
  const waveforms = ({ name, charts }, index) => {
    const pictures = charts.map((src) => html("img", { src, alt: `A chart of ${name}` }));
    return html("details", index ? {} : { open: "" }, html("summary", {}, name), html("div", { class: "charts" }, ...pictures));
  };
  finished = running;
  sayVerdict($("#check-verdict"), verdict, look);
  $("#check-tables").replaceChildren(...tables.map(table));
  $("#check-cases").replaceChildren(...cases.map(waveforms));
  $("#check-notes").replaceChildren(...listItems([...ofTheProfile, ...notes]));
  $("#check-result").classList.toggle("stale", !isCurrent);
  $("#check-result").hidden = false;
  $("#check-verdict").scrollIntoView({ block: "nearest" });
}

async function save(route, form) {
  const { name, notes } = await api.save(route, { method: "POST", body: form });
  return [`Saved ${name}.`, ...notes].join("\n");
}

const cancel = () => running && running !== "starting" && navigator.sendBeacon(`/api/check/${running}/cancel`);

onSubmit("#check-form", () => attempt("", run));
$("#check-form").addEventListener("input", () => $("#check-result").classList.add("stale"));
$("#cancel-check").addEventListener("click", cancel);
addEventListener("pagehide", cancel);
$("#deck").addEventListener("change", () => listElements($("#deck").value));
$("#place").addEventListener("click", () => attempt("Preparing…", () => save("place", body({ values: condition() }))));
$("#save-netlist").addEventListener("click", () => attempt("Preparing…", () => save("netlist", body())));
$("#save-check").addEventListener("click", () => attempt("Preparing…", () => save(`check/${finished}/files`)));
for (const kind of ["files", "folder"]) {
  $(`#choose-circuit-${kind}`).addEventListener("click", () => $(`#circuit-${kind}-picker`).click());
  $(`#circuit-${kind}-picker`).addEventListener("change", ({ target }) => {
    addFiles([...target.files]);
    target.value = "";
  });
}
$("#forget-circuit").addEventListener("click", () => {
  files.clear();
  $("#deck").replaceChildren();
  $("#check-result").hidden = true;
  say(status, "");
  refresh();
});
