// Runs in a worker: the network, the visitor's files and the timer, as `source/fetch.rs` wants them.

/**
 * @template Result
 * @typedef {{done: Promise<Result>, cancel: () => void}} Task
 */

/**
 * @typedef {object} Answer
 * @property {number} [status]
 * @property {Uint8Array} [bytes]
 * @property {string[]} [headers] Content-Range, ETag and Last-Modified, where they can be seen.
 * @property {string} [failure] Why there is no answer.
 * @property {boolean} [lasting] Whether asking again would be of no use.
 */

/** @type {Map<string, File>} The visitor's files, by their addresses. */
export const files = new Map();

/** @param {number} milliseconds */
export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * @param {string} address
 * @param {number | undefined} start The first byte, if a range is wanted.
 * @param {number} most How many bytes at most.
 * @param {number} patience_ms How long the server may keep silent.
 * @returns {Task<Answer>}
 */
export function get(address, start, most, patience_ms) {
  const [file, abort] = [files.get(address), new AbortController()];
  const done = file
    ? slice(file, start ?? 0, most)
    : fromServer(address, { start, most, patience_ms }, abort);
  return { done, cancel: () => abort.abort() };
}

/**
 * @param {File} file
 * @param {number} start
 * @param {number} most
 * @returns {Promise<Answer>}
 */
async function slice(file, start, most) {
  try {
    const bytes = new Uint8Array(await file.slice(start, start + most).arrayBuffer());
    return { status: 206, bytes, headers: [`bytes ${start}-/${file.size}`, '', ''] };
  } catch {
    return { failure: 'the file has changed or moved since it was opened', lasting: true };
  }
}

/**
 * @param {string} address
 * @param {{start?: number, most: number, patience_ms: number}} request
 * @param {AbortController} abort
 * @returns {Promise<Answer>}
 */
async function fromServer(address, { start, most, patience_ms }, abort) {
  let [timer, failure] = [0, 'it cannot be reached, or does not let other sites read it (CORS)'];
  const expect = () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      failure = 'the server is too slow to answer';
      abort.abort();
    }, patience_ms);
  };
  try {
    expect();
    // A browser's cache lets only one range of a file through at a time, and may mix two versions.
    /** @type {RequestInit} */
    const ranged = {
      cache: 'no-store',
      headers: { range: `bytes=${start}-${(start ?? 0) + most - 1}` },
    };
    const response = await fetch(address, {
      signal: abort.signal,
      ...(start !== undefined && ranged),
    });
    failure = 'the connection broke';
    const reader = response.body?.getReader();
    const chunks = [];
    for (let length = 0; reader && length <= most;) {
      expect();
      const { value } = await reader.read();
      if (!value) break;
      chunks.push(value);
      length += value.length;
    }
    const bytes = new Uint8Array(await new Blob(chunks).slice(0, most).arrayBuffer());
    const headers = ['content-range', 'etag', 'last-modified'].map(
      (name) => response.headers.get(name) ?? '',
    );
    return { status: response.status, bytes, headers };
  } catch {
    return { failure };
  } finally {
    clearTimeout(timer);
    abort.abort();
  }
}
