// Runs in a worker: turns files or a seed into a prepared terrain, once.

import init, { open } from '../wasm/worker.js';

/** @import { Info, Terrain } from './loader.js' */

/**
 * @typedef {object} Job
 * @property {WebAssembly.Module} module
 * @property {File[]} files
 * @property {string[]} settings
 */

/** @param {File} file */
async function bytesOf(file) {
  try {
    return new Uint8Array(await file.arrayBuffer());
  } catch {
    throw new Error(`${file.name} cannot be read: it is a folder, or has changed or moved`);
  }
}

/** @param {MessageEvent<Job>} event */
self.onmessage = async ({ data: { module, files, settings } }) => {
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
    const { assumptions, ...terrain } = /** @type {Terrain & Pick<Info, 'assumptions'>} */ (
      open(names, contents, settings, progress)
    );
    terrain.info.assumptions = assumptions; // With their settings, in place of the bare sentences.
    const arrays = [...terrain.buffers, ...(terrain.drape ? [terrain.drape.rgba] : [])];
    self.postMessage({ terrain }, { transfer: arrays.map((array) => array.buffer) });
  } catch (error) {
    const trapped = error instanceof WebAssembly.RuntimeError || error instanceof RangeError;
    const cause = trapped ? 'the reader stopped, most likely for lack of memory: try a crop' : null;
    self.postMessage({ error: cause ?? /** @type {Error} */ (error).message });
  }
};
