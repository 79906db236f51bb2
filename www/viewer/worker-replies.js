// Runs in a worker: does a job, and posts its progress and its result to the page.

/** @import { FileContext, JobProgress, OpenedTerrain, WorkerReply } from './messages.js' */

/**
 * @typedef {object} Reporters The functions that a wasm module tells of its progress.
 * @property {(fraction: number | null) => void} onDownload
 * @property {(fraction: number) => void} onProgress
 */

/**
 * @typedef {object} JobOutput
 * @property {unknown} result
 * @property {{buffer: ArrayBufferLike}[]} arrays The result's arrays, which are moved and not copied.
 */

/**
 * @param {WorkerReply} reply
 * @param {{buffer: ArrayBufferLike}[]} [arrays] Those to move.
 */
export function post(reply, arrays = []) {
  const transfer = /** @type {ArrayBuffer[]} */ (arrays.map((array) => array.buffer));
  self.postMessage(reply, { transfer });
}

/**
 * Does a job, and posts its progress and then its result or the cause of its failure.
 * @param {(reporters: Reporters) => Promise<JobOutput>} job
 */
export async function runJob(job) {
  try {
    const reporters = { onDownload: reporter('download'), onProgress: reporter('work') };
    const { result, arrays } = await job(reporters);
    post({ kind: 'result', result }, arrays);
  } catch (error) {
    post({ kind: 'error', cause: causeOf(error) });
  }
}

/**
 * Returns a function that posts a stage's progress whenever it has changed by a percent.
 * @param {JobProgress['stage']} stage
 */
function reporter(stage) {
  /** @type {number | null | undefined} */
  let posted;
  return (/** @type {number | null} */ fraction) => {
    const percent = fraction === null ? null : Math.floor(100 * fraction);
    if (percent !== posted) post({ kind: 'progress', stage, fraction });
    posted = percent;
  };
}

/**
 * @param {OpenedTerrain} terrain
 * @param {FileContext} context
 * @returns {JobOutput}
 */
export function terrainOutput({ info, packed }, { downloaded }) {
  const arrays = packed.drape ? [...packed.buffers, packed.drape.rgba] : packed.buffers;
  return { result: { info, packed, downloaded }, arrays };
}

/**
 * Returns an error's message, or for a trap in wasm its likely cause.
 * @param {unknown} error
 */
export function causeOf(error) {
  const trapped = error instanceof WebAssembly.RuntimeError || error instanceof RangeError;
  if (trapped) return 'the work stopped, most likely for lack of memory: try a crop';
  return /** @type {Error} */ (error).message;
}

// Wasm that traps in a task of its own rejects no promise of ours.
self.onunhandledrejection = ({ reason }) => post({ kind: 'error', cause: causeOf(reason) });
self.onerror = (_message, _file, _line, _column, error) => {
  post({ kind: 'error', cause: causeOf(error) });
  return true;
};
