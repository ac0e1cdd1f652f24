// A picture with marks that move by pointer or keyboard. Coordinates are the picture's pixels.

import { $, svg } from "./dom.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Canvas {
  marks = [];
  selected = 0;
  size = [1, 1];
  #root = $("#canvas");
  #lines = svg("g");
  #handles = svg("g");
  #shape = null;

  #lens = $("#magnifier");
  #hairs = svg("path");

  constructor({ onClick, onGrab, onMove, onPoint, onDelete }) {
    Object.assign(this, { onGrab, onMove, onPoint, onDelete });
    this.#root.addEventListener("click", (event) => {
      if (event.target.tagName !== "circle") onClick(this.#pixelOf(event), event.shiftKey);
    });
    this.#root.addEventListener("pointermove", (event) => this.magnify(this.#pixelOf(event)));
  }

  load(url, width, height) {
    this.size = [width, height];
    this.#root.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.#root.replaceChildren(svg("image", { href: url, width, height }), this.#lines, this.#handles);
    this.#lens.replaceChildren(svg("image", { href: url, width, height }), this.#hairs);
  }

  magnify({ x, y }) {
    const reach = 12 * Math.max(this.#unit(), 0.6);
    this.#lens.setAttribute("viewBox", `${x - reach} ${y - reach} ${2 * reach} ${2 * reach}`);
    this.#hairs.setAttribute("d", `M${x - reach} ${y}h${2 * reach}M${x} ${y - reach}v${2 * reach}`);
    this.onPoint({ x, y });
  }

  // Then a click on a mark is a click on the picture: the origin belongs to both axes.
  set seeThrough(isOn) {
    this.#root.classList.toggle("see-through", isOn);
  }

  #unit() {
    return this.size[0] / (this.#root.getBoundingClientRect().width || this.size[0]);
  }

  // At 1 the picture fits the window. What was in the middle of the view stays there.
  zoom(factor) {
    const [width, height] = this.size;
    const view = $("#viewport");
    const across = (view.scrollLeft + view.clientWidth / 2) / view.scrollWidth;
    const down = (view.scrollTop + view.clientHeight / 2) / view.scrollHeight;
    const fitting = Math.min($("#viewport").offsetWidth - 2, ((innerHeight * 0.78 - 4) * width) / height);
    this.#root.style.width = `${fitting * factor}px`;
    this.show(this.marks);
    view.scrollTo(across * view.scrollWidth - view.clientWidth / 2, down * view.scrollHeight - view.clientHeight / 2);
  }

  // Marks with a label are all tab stops; a crowd of unlabelled points is one.
  // The handles are kept while they are the same ones, so that a drag goes on.
  show(marks) {
    const unit = this.#unit();
    const shape = JSON.stringify([unit, marks.map(({ label }) => label)]);
    if (shape !== this.#shape) this.#handles.replaceChildren(...marks.map((mark, index) => this.#handle(mark, index, unit)));
    [this.marks, this.#shape] = [marks, shape];
    marks.forEach(({ x, y, placed }, index) => {
      this.#handles.children[index].setAttribute("transform", `translate(${x} ${y})`);
      this.#handles.children[index].classList.toggle("waiting", placed === false);
    });
    this.select(Math.max(Math.min(this.selected, marks.length - 1), 0));
  }

  select(index, focus = false) {
    this.selected = index;
    this.#handles.querySelectorAll("circle").forEach((circle, at) => {
      circle.classList.toggle("selected", at === index);
      circle.setAttribute("tabindex", at === index || this.marks[at].label ? 0 : -1);
    });
    if (focus) this.#circle()?.focus({ preventScroll: true });
  }

  move(index, { x, y }) {
    const pixel = { x: Math.min(Math.max(x, 0), this.size[0]), y: Math.min(Math.max(y, 0), this.size[1]) };
    this.onMove(index, pixel);
    this.magnify(pixel);
  }

  drawLines(paths) {
    const unit = this.#unit();
    const caption = (label, [x, y]) => svg("text", { class: "grid", x: x + 2 * unit, y: y - 3 * unit, "font-size": 11 * unit }, label);
    this.#lines.replaceChildren(...paths.flatMap(({ label, at, ...rest }) => [svg("path", rest), ...(label ? [caption(label, at)] : [])]));
  }

  #circle() {
    return this.#handles.children[this.selected]?.firstChild;
  }

  #pixelOf(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.#root.getScreenCTM().inverse());
    return { x, y };
  }

  #handle(mark, index, unit) {
    const name = mark.label ?? `Point ${index + 1}`;
    const circle = svg("circle", { r: (mark.label ? 9 : 4) * unit, role: "button", "aria-label": name });
    circle.addEventListener("focus", () => this.select(index));
    circle.addEventListener("pointerdown", (event) => {
      circle.setPointerCapture(event.pointerId);
      this.onGrab();
      this.select(index, true);
    });
    circle.addEventListener("pointermove", (event) => {
      if (circle.hasPointerCapture(event.pointerId)) this.move(index, this.#pixelOf(event));
    });
    circle.addEventListener("keydown", (event) => this.#press(event, this.marks[index], index));
    const text = svg("text", { x: (mark.label?.[0] === "I" ? -26 : 11) * unit, y: -9 * unit, "font-size": 13 * unit }, mark.label ?? "");
    return svg("g", {}, circle, text);
  }

  #press(event, mark, index) {
    const turn = { PageDown: 1, PageUp: -1 }[event.key];
    if (event.key in ARROWS) {
      const [dx, dy] = ARROWS[event.key].map((way) => way * (event.shiftKey ? 5 : 0.25));
      this.onGrab();
      this.move(index, { x: mark.x + dx, y: mark.y + dy });
    } else if (turn) {
      this.select((index + turn + this.marks.length) % this.marks.length, true);
    } else if (["Delete", "Backspace"].includes(event.key) && !mark.label) {
      this.onDelete(index);
    } else {
      return;
    }
    event.preventDefault();
  }
}
