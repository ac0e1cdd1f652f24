// Where an input has more than one reading, each is a button.
import { html, say } from "./dom.js";

export function choiceButtons(choices = [], apply) {
  return choices.map(({ text, values }) => {
    const button = html("button", { type: "button", class: "choice" }, text);
    button.addEventListener("click", () => apply(values));
    return button;
  });
}

// A choice sets the form's fields, and tries again.
export function sayError(status, error, form, again) {
  say(status, error.message, true);
  const apply = (values) => {
    for (const [name, value] of Object.entries(values)) form.elements.namedItem(name).value = value;
    again();
  };
  status.append(...choiceButtons(error.choices, apply));
}
