// Fetches files, and names the cause when that fails.

import { sidecars } from '../wasm/viewer.js';

/** The most bytes that a terrain's files may have: the worker must hold them beside the heights. */
const MAX_BYTES = 2 ** 30;

/**
 * @param {string} name
 * @param {number} bytes
 */
export function checkSize(name, bytes) {
  if (bytes > MAX_BYTES) throw new Error(`${name} is larger than the 1 GiB that the page can open`);
}

/**
 * @param {URL} url
 * @param {AbortSignal} signal
 * @param {(fraction: number | null) => void} progress Null while the length is unknown.
 */
export async function download(url, signal, progress) {
  const name = fileName(url);
  const response = await fetch(url, { signal }).catch(async () => {
    const cause = await whyUnreachable(url, signal);
    signal.throwIfAborted();
    throw new Error(`${name} could not be fetched: ${cause}`);
  });
  if (!response.ok || !response.body) {
    const status = `${response.status} ${response.statusText}`.trim();
    throw new Error(`${name} could not be fetched: the server answered ${status} for ${url}`);
  }

  const length = Number(response.headers.get('content-length'));
  const reader = response.body.getReader();
  const chunks = [];
  try {
    for (let bytes = 0; ;) {
      checkSize(name, Math.max(bytes, length));
      const { value } = await reader.read().catch(() => {
        signal.throwIfAborted();
        throw new Error(`${name} could not be fetched: the connection broke after ${bytes} bytes`);
      });
      if (!value) break;
      chunks.push(value);
      bytes += value.length;
      progress(bytes <= length ? bytes / length : null);
    }
  } finally {
    reader.cancel().catch(() => {});
  }

  const file = new File(chunks, name);
  if (/^\s*<(!doctype html|html)/i.test(await file.slice(0, 256).text())) {
    throw new Error(`${url} is a web page: use the link to the file itself`);
  }
  return file;
}

/**
 * Those of a file's possible sidecars that the server has.
 * @param {URL} url
 * @param {AbortSignal} signal
 */
export async function downloadSidecars(url, signal) {
  if (!url.protocol.startsWith('http')) return [];
  const results = await Promise.allSettled(
    sidecars(fileName(url)).map((name) =>
      download(new URL(encodeURIComponent(name) + url.search, url), signal, () => {}),
    ),
  );
  signal.throwIfAborted();
  return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
}

/** @param {URL} url */
function fileName(url) {
  if (!url.protocol.startsWith('http')) return 'terrain';
  const last = url.pathname.split('/').pop() || url.host;
  try {
    return decodeURIComponent(last);
  } catch {
    return last;
  }
}

/**
 * Browsers give one error for every failure. A request whose answer the page may not read needs no
 * permission, so it succeeds exactly when permission was what the first one lacked.
 * @param {URL} url
 * @param {AbortSignal} signal
 */
async function whyUnreachable(url, signal) {
  const advice = 'Download the file and drop it here.';
  if (!url.protocol.startsWith('http')) return `a page cannot read this ${url.protocol} address`;
  try {
    const soon = AbortSignal.any([signal, AbortSignal.timeout(5000)]);
    await fetch(url, { method: 'HEAD', mode: 'no-cors', signal: soon });
    return `${url.host} does not let other sites read it (CORS). ${advice}`;
  } catch {
    return url.protocol === 'http:' && location.protocol === 'https:'
      ? `an https page may not fetch from an http address. ${advice}`
      : `${url.host} cannot be reached`;
  }
}
