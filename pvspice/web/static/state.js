// The page's one state. `inputs` are all that a result may depend on, and `view` is what is open.
// Only `change` alters them, and then everything is drawn from them again.

export const emptyInputs = () => ({
  panel: { source: null, typed: {}, tables: {} },
  plot: { file: null, typed: {}, marks: null, use: null },
  download: { typed: {}, weather: null },
  circuit: { typed: {}, weather: null, files: [], drops: 0, deck: null, replace: {} },
  budget: { typed: {}, weather: null, tables: {} },
  arriving: [], // drops whose kind is not known yet
});

const KEY = "pvspice-state-1";
const watchers = [];

function saved() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY));
  } catch {
    return null;
  }
}

const fresh = { inputs: emptyInputs(), view: { tab: crypto.randomUUID(), step: "panel", running: {} } };
export let { inputs, view } = saved() ?? fresh;

// `edit` alters copies, so that whoever holds the earlier inputs keeps them as they were.
export function change(edit) {
  const next = structuredClone({ inputs, view });
  edit(next.inputs, next.view);
  ({ inputs, view } = next);
  try {
    sessionStorage.setItem(KEY, JSON.stringify(next));
  } catch {
    // The browser refuses storage; then only a reload loses it.
  }
  redraw();
}

export const changeView = (values) => change((_, next) => Object.assign(next, values));

// The same text for the same inputs, in whatever order they were given.
export const keyOf = (value) =>
  JSON.stringify(value, (_, one) => (one?.constructor === Object ? Object.fromEntries(Object.entries(one).sort(([a], [b]) => (a < b ? -1 : 1))) : one));

// `draw` is called whenever one of the values that `select` lists is another.
export const watch = (select, draw) => watchers.push({ select, draw });
export const always = (draw) => watch(() => [{}], draw);

export function redraw() {
  for (const watcher of watchers) {
    const values = watcher.select();
    if (watcher.seen?.every((value, index) => value === values[index])) continue;
    watcher.seen = values;
    watcher.draw(...values);
  }
}
