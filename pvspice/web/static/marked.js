// The maker's sheet, with the chosen module's values marked on it.
import { $, listItems, svg } from "./dom.js";

const MARGIN = 0.04; // of the page's height, above and below the marks

export function showMarks({ marks = [], doubts = [] } = {}, pages = {}) {
  const pictures = Object.entries(pages).flatMap(([number, { image, size: [width, height] }]) => {
    const boxes = marks.filter(({ page }) => String(page) === number).map(({ box }) => box);
    if (!boxes.length) return [];
    const top = Math.max(Math.min(...boxes.map((box) => box[1])) - MARGIN * height, 0);
    const bottom = Math.min(Math.max(...boxes.map((box) => box[3])) + MARGIN * height, height);
    const frames = boxes.map(([x, y, right, low]) => svg("rect", { x: x - 1.5, y, width: right - x + 3, height: low - y }));
    const view = { viewBox: `0 ${top} ${width} ${bottom - top}`, role: "img", "aria-label": `Page ${number}` };
    return [svg("svg", view, svg("image", { href: image, width, height }), ...frames)];
  });
  $("#marked-pages").replaceChildren(...pictures);
  $("#doubts").replaceChildren(...listItems(doubts));
  $("#marked").hidden = !pictures.length && !doubts.length;
}
