// A weather file or a logger's table, which stands in for a named profile.
import { all, filledIn } from "./dom.js";

const files = new Map(); // by form

const asBase64 = (file) =>
  new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onload: () => resolve(reader.result.replace(/^[^,]*,?/, "")), onerror: reject });
    reader.readAsDataURL(file);
  });

// The form's values, with the file in place of the profile's name. A command needs only its name.
export function withProfile(form, withData = true) {
  const values = filledIn(form);
  const file = files.get(form);
  if (file) values.profile = withData ? file : { name: file.name };
  else for (const { name } of all(".profile-file [name]", form)) delete values[name];
  return values;
}

for (const part of all(".profile-file")) {
  const [form, picker, remove] = [part.closest("form"), part.querySelector("[type=file]"), part.querySelector(".link")];
  const show = () => {
    part.querySelector(".fields").hidden = remove.hidden = !files.has(form);
    form.elements.profile.disabled = files.has(form);
    part.querySelector("span").textContent = files.get(form)?.name ?? "";
    form.dispatchEvent(new Event("change"));
  };
  part.querySelector("button").addEventListener("click", () => picker.click());
  picker.addEventListener("change", async () => {
    if (picker.files.length) files.set(form, { name: picker.files[0].name, data: await asBase64(picker.files[0]) });
    picker.value = "";
    show();
  });
  remove.addEventListener("click", () => files.delete(form) && show());
}
