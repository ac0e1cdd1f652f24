// Requests to the local server. A refusal becomes an Error that carries its field, and any choices.

let waiting = 0;

async function call(route, options, query = {}) {
  document.body.setAttribute("aria-busy", String(++waiting > 0));
  try {
    const response = await fetch(`/api/${route}?${new URLSearchParams(query)}`, options).catch(() => {
      throw new Error("pvspice is not running any more. Start `pvspice serve` again.");
    });
    if (response.ok) return response;
    const { error, ...details } = await response.json().catch(() => ({ error: response.statusText }));
    throw Object.assign(new Error(error), details);
  } finally {
    document.body.setAttribute("aria-busy", String(--waiting > 0));
  }
}

const asJson = (body) => ({
  method: "POST",
  headers: { "Content-Type": "application/json" },
  body: JSON.stringify(body),
});

export const get = async (route, query) => (await call(route, {}, query)).json();
export const post = async (route, body) => (await call(route, asJson(body))).json();
export const upload = async (route, body, query) => (await call(route, { method: "POST", body }, query)).json();

export const picture = async (body, query) => (await call("page", { method: "POST", body }, query)).blob();

export async function save(route, options) {
  const response = await call(route, options);
  const link = document.createElement("a");
  link.download = response.headers.get("Content-Disposition").match(/filename="?([^";]+)/)[1];
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  return { name: link.download, notes: JSON.parse(response.headers.get("X-Notes") ?? "[]") };
}

export const download = (body) => save("download", asJson(body));
