// A picture of a plot, as an input.
import { isACurve } from "./fields.js";
import { setSource } from "./panel.js";
import { blobOf } from "./storage.js";

const MAX_PIXELS = 25e6;
const START = {
  calibrate: { V1: [0.2, 0.92], V2: [0.8, 0.92], I1: [0.06, 0.8], I2: [0.06, 0.2] },
  tangents: { S1: [0.15, 0.25], S2: [0.45, 0.26], O1: [0.82, 0.6], O2: [0.86, 0.85] },
  trace: { Cursor: [0.45, 0.3] },
  correct: {},
};

// The file, with its size in pixels.
export async function measured(file) {
  const image = await createImageBitmap(await blobOf(file)).catch(() => {
    throw new Error(`${file.name} is not a readable picture; save it as PNG or JPEG.`);
  });
  if (image.width * image.height > MAX_PIXELS) throw new Error("The picture is above the limit of 25 megapixels; crop it.");
  return { ...file, size: [image.width, image.height] };
}

// A datasheet stays beside it, since the tangents need its ratings. An earlier curve goes.
export function setPicture(next, view, file) {
  if (isACurve(next.panel.source)) setSource(next, view, null);
  const place = ([label, [x, y]]) => ({ label, x: x * file.size[0], y: y * file.size[1], placed: false });
  const marks = Object.fromEntries(Object.entries(START).map(([step, set]) => [step, Object.entries(set).map(place)]));
  for (const mark of [...marks.tangents, ...marks.trace]) mark.placed = true;
  next.plot = { file, typed: {}, marks: { ...marks, kept: [] }, use: null };
  Object.assign(view, { step: "panel", isDigitising: true, plotStep: "calibrate" });
}
