// The maker's sheet, with the chosen module's values marked on it.
import { $, svg } from "./dom.js";

const MARGIN = 0.014; // of the page's height, above and below the marks

// The stretches of the page that hold marks.
function strips(boxes, height) {
  const found = [];
  for (const [, top, , bottom] of boxes.toSorted((a, b) => a[1] - b[1])) {
    const last = found.at(-1);
    if (last && top - last.bottom < 3 * MARGIN * height) Object.assign(last, { bottom: Math.max(bottom, last.bottom), count: last.count + 1 });
    else found.push({ top, bottom, count: 1 });
  }
  return found;
}

export function showMarks({ marks = [] } = {}, pages = {}) {
  const pictures = Object.entries(pages).flatMap(([number, { image, size: [width, height] }]) => {
    const boxes = marks.filter(({ page }) => String(page) === number).map(({ box }) => box);
    return strips(boxes, height).map(({ top, bottom, count }) => {
      const above = (count > 3 ? 2.5 : 1) * MARGIN * height; // a table's headings
      const frames = boxes.map(([x, y, right, low]) => svg("rect", { x: x - 1.5, y, width: right - x + 3, height: low - y }));
      const view = { viewBox: `0 ${top - above} ${width} ${bottom - top + above + MARGIN * height}`, role: "img", "aria-label": `Page ${number}` };
      return { count, picture: svg("svg", view, svg("image", { href: image, width, height }), ...frames) };
    });
  });
  $("#marked-pages").replaceChildren(...pictures.sort((a, b) => b.count - a.count).map(({ picture }) => picture));
  $("#marked").hidden = !pictures.length;
}
