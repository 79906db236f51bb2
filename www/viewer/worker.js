// Runs in a worker: turns files or a seed into a prepared terrain. If that is streamed, it stays on
// to make its sheets.

import init, { open, openInPlace } from '../wasm/worker.js';
import { files as local } from './ranges.js';

/** @import { Maker } from '../wasm/worker.js' */
/** @import { Info, Terrain } from './loader.js' */

/**
 * @typedef {object} Job Reads `files` whole, unless it says `inPlace`.
 * @property {WebAssembly.Module} module
 * @property {string[]} settings
 * @property {File[]} files
 * @property {{address?: string, file?: File, helps?: boolean}} [inPlace] Opens the terrain only if
 *   it need not be read whole; `files` then has its drape, if any. A helper makes no first sheets.
 */

/** @typedef {{id: number, order?: Uint32Array}} Order One without an order cancels. */

/** @type {Promise<Maker | undefined> | undefined} */
let maker;
/** @type {Map<number, (value?: unknown) => void>} How to cancel each order that is under way. */
const cancels = new Map();

/** @param {MessageEvent<Job | Order>} event */
self.onmessage = ({ data }) => {
  if ('module' in data) maker = run(data);
  else if (data.order) make(data.id, data.order);
  else cancels.get(data.id)?.();
};

/** @param {Job} job */
async function run({ module, files, settings, inPlace }) {
  let reported = -1;
  /** @param {number} fraction */
  const progress = (fraction) => {
    const percent = Math.floor(100 * fraction);
    if (percent !== reported) self.postMessage({ fraction });
    reported = percent;
  };
  try {
    await init({ module_or_path: module });
    const names = files.map((file) => file.name);
    const contents = await Promise.all(files.map(bytesOf));
    if (inPlace?.address && inPlace.file) local.set(inPlace.address, inPlace.file);
    /** @type {(Terrain & Pick<Info, 'assumptions'> & {maker?: Maker}) | undefined} */
    const found = inPlace
      ? await openInPlace(inPlace.address, !inPlace.helps, names, contents, settings, progress)
      : await open(names, contents, settings, progress);
    if (!found) return void self.postMessage({ terrain: null });
    const { assumptions, maker, ...terrain } = found;
    terrain.info.assumptions = assumptions; // With their settings, in place of the bare sentences.
    const arrays = [...terrain.buffers, ...(terrain.drape ? [terrain.drape.rgba] : [])];
    self.postMessage({ terrain }, { transfer: arrays.map((array) => array.buffer) });
    return maker;
  } catch (error) {
    return void self.postMessage({ error: cause(error) });
  }
}

/**
 * @param {number} id
 * @param {Uint32Array} order
 */
async function make(id, order) {
  const cancelled = new Promise((resolve) => cancels.set(id, resolve));
  try {
    const ready = await maker;
    if (!ready) throw new Error('the terrain reader could not be started');
    /** @type {Uint32Array<ArrayBuffer> | undefined} */
    const sheet = await ready.make(order, cancelled);
    if (sheet) self.postMessage({ id, sheet }, { transfer: [sheet.buffer] });
  } catch (error) {
    self.postMessage({ id, error: cause(error) });
  }
  cancels.delete(id);
}

/** @param {File} file */
async function bytesOf(file) {
  try {
    return new Uint8Array(await file.arrayBuffer());
  } catch {
    throw new Error(`${file.name} cannot be read: it is a folder, or has changed or moved`);
  }
}

/** @param {unknown} error */
function cause(error) {
  const trapped = error instanceof WebAssembly.RuntimeError || error instanceof RangeError;
  return trapped
    ? 'the reader stopped, most likely for lack of memory: try a crop'
    : /** @type {Error} */ (error).message;
}

// Wasm that traps in a task of its own rejects no promise of ours.
self.onunhandledrejection = ({ reason }) => self.postMessage({ error: cause(reason) });
self.onerror = (_message, _file, _line, _column, error) => {
  self.postMessage({ error: cause(error) });
  return true;
};
