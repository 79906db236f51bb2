// The page's side of a worker. Ending a worker is the only way to cancel wasm in mid-run, and to get
// its memory back.

import { compileModule } from './modules.js';

/** @import { JobProgress, Jobs, WorkerReply } from './messages.js' */

/** How to start the worker of each wasm module, spelt out so that a bundler can follow it. */
const WORKERS = {
  viewer: () => new Worker(new URL('./preset-worker.js', import.meta.url), { type: 'module' }),
  worker: () => new Worker(new URL('./worker.js', import.meta.url), { type: 'module' }),
};

const SCRIPTS = { viewer: './preset-worker.js', worker: './worker.js' };

/**
 * Starts a module's worker. A worker must be of the page's own origin, so where the viewer comes from
 * another, such as a CDN, it is a script of one line that imports ours.
 * @param {keyof typeof WORKERS} moduleName
 */
function startWorker(moduleName) {
  const here = import.meta.url;
  if (new URL(here).origin === location.origin) return WORKERS[moduleName]();
  const source = `import ${JSON.stringify(new URL(SCRIPTS[moduleName], here).href)};`;
  const address = URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
  const worker = new Worker(address, { type: 'module' });
  URL.revokeObjectURL(address);
  return worker;
}

/**
 * @typedef {object} JobOptions
 * @property {AbortSignal} signal Stops the waiting, though not the worker.
 * @property {(progress: JobProgress) => void} [onProgress]
 * @property {Transferable[]} [transfer] The job's buffers that are moved and not copied.
 */

/** A worker that does one job at a time. */
export class WorkerClient {
  worker;
  #moduleName;
  /** @type {Promise<Error>} It resolves if the worker's script cannot be run. */
  #failedToStart;

  /** @param {keyof typeof WORKERS} moduleName */
  constructor(moduleName) {
    this.worker = startWorker(moduleName);
    this.#moduleName = moduleName;
    // The module is fetched while the worker starts. If that fails, a job tries again and reports it.
    compileModule(moduleName).catch(() => {});
    this.#failedToStart = new Promise((resolve) => {
      this.worker.onerror = () => resolve(new Error('a worker could not be started: try again'));
    });
  }

  /**
   * @template {keyof Jobs} Kind
   * @param {Kind} kind
   * @param {Jobs[Kind]['given']} job
   * @param {JobOptions} options
   * @returns {Promise<Jobs[Kind]['result']>}
   */
  async run(kind, job, { signal, onProgress, transfer = [] }) {
    const module = await compileModule(this.#moduleName);
    signal.throwIfAborted();
    const finished = new AbortController();
    return new Promise((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason), { signal: finished.signal });
      // Only the first job can be the one that finds the worker unable to start.
      if (!this.worker.onmessage) this.#failedToStart.then(reject);
      /** @param {MessageEvent<WorkerReply>} event */
      this.worker.onmessage = ({ data }) => {
        if (data.kind === 'result') resolve(data.result);
        else if (data.kind === 'error') reject(new Error(data.cause));
        else if (data.kind === 'progress' && !signal.aborted) onProgress?.(data);
      };
      this.worker.postMessage({ kind, module, ...job }, transfer);
    }).finally(() => finished.abort());
  }

  /**
   * Gives it a job, and does not wait for the result.
   * @template {keyof Jobs} Kind
   * @param {Kind} kind
   * @param {Jobs[Kind]['given']} job
   */
  async start(kind, job) {
    this.worker.postMessage({ kind, module: await compileModule(this.#moduleName), ...job });
  }

  terminate() {
    this.worker.terminate();
  }
}
