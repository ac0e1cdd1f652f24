// A result carries the inputs that it came from. It is current while the page's inputs equal them.
import { always, inputs, keyOf, redraw, view } from "./state.js";
import { keep, kept } from "./storage.js";

const PAUSE = 60; // ms without a change, before a result that follows its inputs is made
const results = [];
let arrivals = Promise.resolve();
let drops = 0;

// Drops are taken in their order. Until they are, no result is current and none is begun.
export function inTurn(takeDrop) {
  drops++;
  redraw();
  arrivals = arrivals.then(takeDrop).finally(() => {
    drops--;
    redraw();
  });
  return arrivals;
}

export class Result {
  last = null; // the newest value, whether or not it is current
  #lastKey = null;
  #failure = null;
  #asked = null;
  #timer = null;

  // `select` picks its inputs, and `make` sees no others. One that `follows` makes itself.
  constructor({ select, make, follows = () => false, keptAs = null, isLong = false }) {
    Object.assign(this, { select, make, follows, keptAs, isLong });
    results.push(this);
    always(() => this.#follow());
  }

  get key() {
    return keyOf(this.select(inputs));
  }

  get value() {
    return !drops && this.#lastKey === this.key ? this.last : null;
  }

  get error() {
    return !drops && this.#failure?.key === this.key ? this.#failure.error : null;
  }

  get isRunning() {
    return Boolean(this.#asked?.isRunning);
  }

  get isBusy() {
    return Boolean(this.#timer) || (this.isRunning && !this.isLong);
  }

  // Its value for those inputs, made only if need be.
  async of(given) {
    const key = keyOf(this.select(given));
    if (key === this.#lastKey) return this.last;
    return key === this.#asked?.key && !this.#failure?.error.isLost ? this.#asked.promise : this.#ask(given);
  }

  // Makes it anew. A failure is kept as its `error`, and gives null here.
  async run(...more) {
    while (drops) await arrivals;
    return this.#ask(inputs, ...more).catch(() => null);
  }

  // Waits for a value that is being made from the inputs with that key.
  adopt(key, promise) {
    const asked = (this.#asked = { key, promise, isRunning: true });
    this.#failure = null;
    const end = (store) => (outcome) => {
      asked.isRunning = false;
      if (asked === this.#asked) this.ended(store(outcome));
      redraw();
    };
    promise.then(end((value) => this.#store(key, value)), end((error) => (this.#failure = { key, error })));
    redraw();
    return promise;
  }

  // Is given the failure, or the promise that the value is kept.
  ended() {}

  async restore() {
    const found = this.keptAs && (await kept(this.#place));
    if (found?.server === document.documentElement.dataset.server) [this.#lastKey, this.last] = [found.key, found.value];
  }

  get #place() {
    return `${view.tab}/${this.keptAs}`;
  }

  #store(key, value) {
    [this.#lastKey, this.last] = [key, value];
    if (this.keptAs) return keep(this.#place, { key, value, server: document.documentElement.dataset.server });
  }

  #ask(given, ...more) {
    const own = this.select(given);
    return this.adopt(keyOf(own), (async () => this.make(own, ...more))());
  }

  get #isWanted() {
    return !drops && !this.isRunning && this.follows() && !this.value && !this.error;
  }

  #follow() {
    if (this.#timer || !this.#isWanted) return;
    this.#timer = setTimeout(() => {
      this.#timer = null;
      if (this.#isWanted) this.run();
      else redraw();
    }, PAUSE);
  }
}

export const isBusy = () => drops > 0 || results.some((one) => one.isBusy);
export const restoreResults = () => Promise.all(results.map((one) => one.restore()));

// Dims what is out of date, and turns its downloads off.
export function showIfCurrent(element, isCurrent) {
  element.classList.toggle("stale", !isCurrent);
  for (const controls of element.querySelectorAll(".downloads")) controls.disabled = !isCurrent;
}
