// Runs in a worker: turns files or a seed into a prepared terrain, and if that is streamed stays on
// to make its sheets. Or it reads an OBJ file, or resolves frames by a method on the CPU.

import init, { open, openInPlace, readObj, resolve } from '../wasm/worker.js';
import { answer, bytesOf, cause, terrainOf } from './answers.js';
import { files as local } from './ranges.js';

/** @import { Maker } from '../wasm/worker.js' */

/**
 * @typedef {object} Job Reads `files` whole, unless it says `inPlace`.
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

/** @typedef {{model: File, materials?: File}} Model */
/** @typedef {{triangles: Uint8Array, culls: boolean, view: Float64Array, settings: string[]}} Frame */

/** @param {MessageEvent<({module: WebAssembly.Module} & (Job | Model | Frame)) | Order>} event */
self.onmessage = ({ data }) => {
  if ('module' in data) maker = run(data);
  else if (data.order) make(data.id, data.order);
  else cancels.get(data.id)?.();
};

/** @param {{module: WebAssembly.Module} & (Job | Model | Frame)} job */
async function run(job) {
  /** @type {Maker | undefined} */
  let made;
  await answer(async (progress) => {
    await init({ module_or_path: job.module });
    if ('triangles' in job) {
      const picture = resolve(job.triangles, job.culls, job.view, job.settings, progress);
      return [picture, [picture.rgba, picture.owners, picture.depths_m]];
    }
    if ('model' in job) {
      const buffers = readObj(
        await bytesOf(job.model),
        job.materials && (await bytesOf(job.materials)),
      );
      return [buffers, buffers];
    }
    const { files, settings, inPlace } = job;
    const names = files.map((file) => file.name);
    const contents = await Promise.all(files.map(bytesOf));
    if (inPlace?.address && inPlace.file) local.set(inPlace.address, inPlace.file);
    const found = inPlace
      ? await openInPlace(inPlace.address, !inPlace.helps, names, contents, settings, progress)
      : await open(names, contents, settings, progress);
    made = found?.maker;
    return found ? terrainOf(found) : [null, []];
  });
  return made;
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

// Wasm that traps in a task of its own rejects no promise of ours.
self.onunhandledrejection = ({ reason }) => self.postMessage({ error: cause(reason) });
self.onerror = (_message, _file, _line, _column, error) => {
  self.postMessage({ error: cause(error) });
  return true;
};
