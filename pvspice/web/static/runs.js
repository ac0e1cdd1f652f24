// A check or a budget runs on the server. It can be cancelled, and goes on through a reload.
import * as api from "./api.js";
import { $, html, listItems, onClick, say, sayVerdict, table } from "./dom.js";
import { report, showCommand, tiles } from "./messages.js";
import { Result, showIfCurrent } from "./results.js";
import { always, change, keyOf, view, watch } from "./state.js";

const POLL = 200; // ms

export class Run extends Result {
  #name;
  #isCancelled = false;

  constructor(name, select, requestOf) {
    super({ select, keptAs: name, isLong: true, make: (own) => this.#start(own, requestOf) });
    this.#name = name;
    const saving = new Result({ select, make: () => api.save(`check/${this.last.check}/files`) });
    report($(`#${name}-saved`), saving, "Preparing…");
    watch(() => [this.last], (found) => found && this.#draw(found));
    always(() => {
      $(`#${name}-progress`).hidden = !this.isRunning;
      $(`#${name}-result`).hidden = !this.last;
      $(`#${name}-welcome`).hidden = Boolean(this.last) || this.isRunning;
      showIfCurrent($(`#${name}-result`), this.value);
    });
    onClick(`#save-${name}`, () => saving.run());
    onClick(`#cancel-${name}`, () => (this.#isCancelled = true));
    addEventListener("pagehide", () => view.running[name] && navigator.sendBeacon(`/api/check/${view.running[name].check}/leave`));
  }

  async start() {
    if (!this.isRunning && (await this.run())) $(`#${this.#name}-verdict`).scrollIntoView({ block: "nearest" });
  }

  async restore() {
    await super.restore();
    const running = view.running[this.#name];
    if (running) this.adopt(running.key, this.#wait(running));
  }

  async #start(own, requestOf) {
    this.#isCancelled = false;
    this.#drawProgress({ done: 0, total: 0, seconds: 0 });
    const running = { ...(await api.post(this.#name, await requestOf(own))), key: keyOf(own) };
    change((_, next) => (next.running[this.#name] = running));
    return this.#wait(running);
  }

  async #wait({ key, ...started }) {
    let answer;
    do {
      if (answer) await new Promise((resolve) => setTimeout(resolve, POLL));
      if (this.#isCancelled) await api.post(`check/${started.check}/cancel`);
      answer = await api.get(`check/${started.check}`);
      this.#drawProgress(answer);
    } while (answer.state === "running");
    if (answer.state === "done") return { ...started, ...answer.result, notes: [...new Set([...started.notes, ...answer.result.notes])] };
    throw answer.state === "cancelled" ? new Error("Cancelled.") : api.refusal(answer);
  }

  // The name of the run is kept until its result is, so that a reload between the two finds one.
  async ended(stored) {
    const running = view.running[this.#name];
    if ((await stored)?.error?.isLost) return; // a page that is reloading loses its request
    if (running && view.running[this.#name]?.check === running.check) change((_, next) => delete next.running[this.#name]);
  }

  #drawProgress({ done, total, seconds }) {
    const bar = $(`#${this.#name}-progress progress`);
    if (done) Object.assign(bar, { value: done, max: total });
    else bar.removeAttribute("value");
    say(bar.nextElementSibling, total ? `${done} of ${total}, ${Math.round(seconds)} s` : `Simulating, ${Math.round(seconds)} s`);
  }

  #draw(found) {
    const part = (name) => $(`#${this.#name}-${name}`);
    const charts = ({ name, charts: sources }, index) => {
      const pictures = sources.map((src) => html("img", { src, alt: `A chart of ${name}` }));
      return html("details", index && this.#name === "check" ? {} : { open: "" }, html("summary", {}, name), html("div", { class: "charts" }, ...pictures));
    };
    sayVerdict(part("verdict"), found.verdict, found.look);
    part("result").querySelector(".tiles").replaceChildren(...tiles(found.headline));
    part("tables").replaceChildren(...found.tables.map(table));
    part("cases").replaceChildren(...found.cases.map(charts));
    part("notes").replaceChildren(...listItems(found.notes));
    part("notes").previousElementSibling.textContent = `Assumptions and notes (${found.notes.length})`;
    showCommand(part("command"), found);
  }
}
