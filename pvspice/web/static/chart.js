// One line chart: a curve, its dashed reference, measured points, and the peak with its band.
import { polyline, prefixOf, significant, svg, ticks } from "./dom.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [50, 412, 8, 176];

const pointers = new WeakMap(); // where each chart is pointed at, so that a redraw keeps its readout

export function drawChart(target, { curve, reference, measured, mark, band, quantity, unit, describe }) {
  // The axes follow the reference, so that the curve is seen to move.
  const reach = (axis, room) =>
    Math.max(...reference.map((p) => p[axis] * room), ...[...curve, ...measured].map((p) => p[axis] * (reference.length ? 1.05 : room)));
  const [xTop, yTop] = [reach(0, 1.25), reach(1, 1.3)];
  const place = ([x, y]) => [LEFT + (x / xTop) * (RIGHT - LEFT), BOTTOM - (y / yTop) * (BOTTOM - TOP)];
  const line = (kind, points) => svg("path", { class: kind, d: polyline(points.map(place)) });
  const dot = (kind, point, r) => svg("circle", { class: kind, cx: place(point)[0], cy: place(point)[1], r });
  const hover = svg("g");
  const [[xPrefix, xSize], [yPrefix, ySize]] = [xTop, yTop].map((top) => (top < 0.1 || top >= 1e4 ? prefixOf(top) : ["", 1]));
  const corners = band ? [[0, 0], [1, 0], [1, 1], [0, 1]].map(([i, j]) => [mark[0] * band.vmp[i], mark[1] * band.pmp[j]]) : [];
  target.replaceChildren(
    ...ticks(xTop).flatMap((x) => [
      line("grid", [[x, 0], [x, yTop]]),
      svg("text", { x: place([x, 0])[0], y: BOTTOM + 16 }, significant(x / xSize)),
    ]),
    ...ticks(yTop).flatMap((y) => [
      line("grid", [[0, y], [xTop, y]]),
      svg("text", { class: "end", x: LEFT - 6, y: place([0, y])[1] + 4 }, significant(y / ySize)),
    ]),
    line("band", corners),
    line("reference", reference),
    line("", curve),
    ...measured.map((point) => dot("measured", point, 1.6)),
    dot("", mark, 3),
    svg("text", { x: (LEFT + RIGHT) / 2, y: BOTTOM + 35 }, `Voltage (${xPrefix}V)`),
    svg("text", { transform: `translate(12 ${(TOP + BOTTOM) / 2}) rotate(-90)` }, `${quantity} (${yPrefix}${unit})`),
    hover,
  );
  const showReadout = () => {
    if (!pointers.has(target)) return hover.replaceChildren();
    const x = pointers.get(target);
    const distances = curve.map((point) => Math.abs(place(point)[0] - x));
    const nearest = distances.indexOf(Math.min(...distances));
    const text = svg("text", { class: "end readout", x: RIGHT - 4, y: TOP + 12 }, describe(nearest));
    hover.replaceChildren(dot("hover", curve[nearest], 4), text);
  };
  target.onpointerleave = () => {
    pointers.delete(target);
    showReadout();
  };
  target.onpointermove = ({ clientX, clientY }) => {
    pointers.set(target, new DOMPoint(clientX, clientY).matrixTransform(target.getScreenCTM().inverse()).x);
    showReadout();
  };
  showReadout();
}
