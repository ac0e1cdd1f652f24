// What is said of a result: that it is being made, or why it was refused, with each way on.
import { all, html, say } from "./dom.js";
import { fieldOf, setValues } from "./fields.js";
import { watch } from "./state.js";

export const choiceButtons = (choices = [], apply) =>
  choices.map(({ text, values }) => {
    const button = html("button", { type: "button", class: "choice" }, text);
    button.addEventListener("click", () => apply(values));
    return button;
  });

// Sets the fields of a part, and tries again.
export const answering = (part, again) => (values) => {
  setValues(part, values);
  again();
};

export function sayError(status, error, answer) {
  say(status, error.message, true);
  status.append(...choiceButtons(error.choices, answer));
}

export function goToField(part, name) {
  const field = fieldOf(part, name);
  if (!field || field.closest("[hidden]")) return null;
  for (const fold of all("details")) if (fold.contains(field)) fold.open = true;
  field.focus();
  return field;
}

function sayAtField(field, error, answer) {
  const id = `${field.closest("[data-part]").dataset.part === "panel" ? "field" : field.form.id}-error`;
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-describedby", id);
  // Below the last label on the field's own line, so that its neighbours stay in place.
  const label = field.closest("label");
  const line = [...label.parentElement.children].filter((other) => other.offsetTop === label.offsetTop);
  const message = html("p", { id, class: "error at-field", role: "alert" });
  line.at(-1).after(message);
  sayError(message, error, answer);
}

// A refusal stands at its field, if the form shows one, for as long as the inputs are the same.
export function explain(form, status, { error, waiting = () => "", answer, isQuiet = () => false }) {
  watch(
    () => [error(), waiting()],
    (refusal, text) => {
      for (const old of all(".at-field", form)) old.remove();
      for (const field of all("[aria-invalid]", form)) ["aria-invalid", "aria-describedby"].forEach((name) => field.removeAttribute(name));
      say(status, text);
      if (!refusal) return;
      const field = !isQuiet() && goToField(form.dataset.part, refusal.field);
      if (field) return sayAtField(field, refusal, answer);
      sayError(status, refusal, answer);
      if (!isQuiet()) status.scrollIntoView({ block: "nearest" });
    },
  );
}

// Of a result whose value is a sentence, such as a download's.
export function report(status, result, waiting, answer) {
  watch(
    () => [result.error, result.isRunning, result.value],
    (error, isRunning, text) => (error ? sayError(status, error, answer) : say(status, isRunning ? waiting : (text ?? ""))),
  );
}

export function showCommand(target, { command, made = [] }) {
  target.replaceChildren(...command.split("\n").flatMap((line, index) => [index ? "\n" : "", ...line.split(/(?= -)/).map((part) => html("span", {}, part))]));
  say(target.nextElementSibling, made.length ? `“Save the plan” gives ${made.join(" and ")}, which it reads.` : "");
}

export function fileChip(label, remove) {
  const button = html("button", { type: "button", class: "link", "aria-label": `Remove ${label}` }, "×");
  button.addEventListener("click", remove);
  return html("span", { class: "chip" }, label, button);
}

export const tiles = (pairs) => pairs.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value)));
