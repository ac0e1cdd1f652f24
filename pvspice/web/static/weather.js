// The download, the check and the budget each have a profile: a name, or a weather file or a log.
import { all } from "./dom.js";
import { filtered, ownerOf, typedValues } from "./fields.js";
import { fileChip } from "./messages.js";
import { change, inputs, watch } from "./state.js";

// A part's typed values, with its file as the profile.
export function withLight(part, given) {
  const { weather } = given[part];
  const light = typedValues(part, given);
  return weather ? { light: { ...light, profile: { name: weather.name } }, inputs: [weather] } : { light, inputs: [] };
}

// The answers about the earlier file go with it.
export function setWeather(next, part, file) {
  next[part].typed = filtered(next[part].typed, (name) => ownerOf(part, name) !== "file");
  next[part].weather = file;
}

for (const place of all("[data-weather]")) {
  const { part } = place.closest("[data-part]").dataset;
  watch(
    () => [inputs[part].weather?.name],
    (name) => {
      place.replaceChildren(...(name ? [fileChip(name, () => change((next) => setWeather(next, part, null)))] : []));
      if (name) place.closest("details")?.setAttribute("open", "");
    },
  );
}
