// Requests to the local server. A refusal becomes an Error that carries its field, and any choices.
import { blobOf } from "./storage.js";

export const refusal = ({ error, ...details }) => Object.assign(new Error(error), details);

async function call(route, options, query = {}) {
  const response = await fetch(`/api/${route}?${new URLSearchParams(query)}`, options).catch(() => {
    throw refusal({ error: "pvspice is not running any more. Start `pvspice serve` again.", isLost: true });
  });
  if (response.ok) return response;
  throw refusal(await response.json().catch(() => ({ error: response.statusText })));
}

// A request's `inputs` are the files that it names, and its `files` those of a circuit.
async function packed({ inputs = [], files = [], ...request }) {
  const body = new FormData();
  for (const [part, list] of Object.entries({ inputs, files })) {
    for (const file of list) body.append(part, await blobOf(file), file.name);
  }
  body.append("request", new Blob([JSON.stringify({ ...request, drops: files.map(({ drop = 0 }) => drop) })]), "request.json");
  return { method: "POST", body };
}

const withFile = async (route, file, query) => call(route, { method: "POST", body: await blobOf(file) }, { name: file.name, ...query });

export const get = async (route, query) => (await call(route, {}, query)).json();
export const post = async (route, request = {}) => (await call(route, await packed(request))).json();
export const read = async (route, file, query) => (await withFile(route, file, query)).json();
export const pageOf = async (file, page) => (await withFile("page", file, { page })).blob();

// Hands the answer to the browser as a download, and gives what is to be said of it.
export async function save(route, request = {}) {
  const response = await call(route, await packed(request));
  const disposition = response.headers.get("Content-Disposition");
  const link = document.createElement("a");
  link.download = decodeURIComponent(disposition.match(/filename\*=UTF-8''([^;]+)/)?.[1] ?? "") || disposition.match(/filename="?([^";]+)/)[1];
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  return [`Saved ${link.download}.`, ...JSON.parse(response.headers.get("X-Notes") ?? "[]")].join("\n");
}
