// The bytes of dropped files, and results, kept in the browser so that they outlast a reload.
const TABLE = "kept";
const KEPT_FOR = 7 * 86400e3; // ms after their last use

const blobs = new Map();
const done = (request) => new Promise((resolve, reject) => Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }));

const database = (async () => {
  const request = indexedDB.open("pvspice", 1);
  request.onupgradeneeded = () => request.result.createObjectStore(TABLE).createIndex("used", "used");
  return done(request);
})().catch(() => null);

// The browser may refuse storage; then only a reload loses something.
async function inTable(action) {
  try {
    const transaction = (await database).transaction(TABLE, "readwrite");
    const written = new Promise((resolve) => Object.assign(transaction, { oncomplete: resolve, onabort: resolve }));
    const value = await done(action(transaction.objectStore(TABLE)));
    await written;
    return value;
  } catch {
    return undefined;
  }
}

export const keep = (key, value) => inTable((table) => table.put({ value, used: Date.now() }, key));
export const kept = async (key) => (await inTable((table) => table.get(key)))?.value;

// A copy, since the browser can no longer read a file that was saved again on disk.
export async function keepFile(file, name) {
  const bytes = await file.arrayBuffer().catch(() => {
    throw new Error(`${name} cannot be read. Drop it again.`);
  });
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  const id = [...digest.slice(0, 16)].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  blobs.set(id, new Blob([bytes]));
  await keep(id, bytes);
  return { name, id };
}

export async function blobOf({ name, id }) {
  if (!blobs.has(id)) {
    const bytes = await kept(id);
    if (!bytes) throw new Error(`The browser has not kept ${name}. Drop it again.`);
    blobs.set(id, new Blob([bytes]));
    keep(id, bytes);
  }
  return blobs.get(id);
}

export async function forgetOldFiles(isInUse) {
  const old = await inTable((table) => table.index("used").getAllKeys(IDBKeyRange.upperBound(Date.now() - KEPT_FOR)));
  for (const key of old ?? []) if (!isInUse(key)) inTable((table) => table.delete(key));
}
