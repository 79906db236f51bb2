// How a worker answers the page.

/**
 * Does a job, and sends its progress and then its result or the cause of its failure.
 * @param {(progress: (fraction: number) => void) => Promise<[result: unknown, arrays: {buffer: ArrayBufferLike}[]]>} work
 */
export async function answer(work) {
  let reported = -1;
  /** @param {number} fraction */
  const progress = (fraction) => {
    const percent = Math.floor(100 * fraction);
    if (percent !== reported) self.postMessage({ fraction });
    reported = percent;
  };
  try {
    const [result, arrays] = await work(progress);
    const transfer = /** @type {ArrayBuffer[]} */ (arrays.map((array) => array.buffer));
    self.postMessage({ result }, { transfer });
  } catch (error) {
    self.postMessage({ error: cause(error) });
  }
}

/**
 * A terrain from a wasm module, as a result.
 * @param {any} found
 * @returns {[unknown, Uint32Array[]]}
 */
export function terrainOf({ assumptions, ...terrain }) {
  delete terrain.maker;
  terrain.info.assumptions = assumptions; // With their settings, in place of the bare sentences.
  return [terrain, [...terrain.buffers, ...(terrain.drape ? [terrain.drape.rgba] : [])]];
}

/** @param {File} file */
export async function bytesOf(file) {
  try {
    return new Uint8Array(await file.arrayBuffer());
  } catch {
    throw new Error(`${file.name} cannot be read: it is a folder, or has changed or moved`);
  }
}

/** @param {unknown} error */
export function cause(error) {
  const trapped = error instanceof WebAssembly.RuntimeError || error instanceof RangeError;
  return trapped
    ? 'the work stopped, most likely for lack of memory: try a crop'
    : /** @type {Error} */ (error).message;
}
