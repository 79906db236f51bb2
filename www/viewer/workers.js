// Workers. Ending one is the only way to cancel wasm in mid-run, and to get its memory back.

import { compile } from './modules.js';

const STARTS = {
  /** It reads the presets with the module that the page has already. */
  viewer: () => new Worker(new URL('./preset-worker.js', import.meta.url), { type: 'module' }),
  worker: () => new Worker(new URL('./worker.js', import.meta.url), { type: 'module' }),
};

/** A worker that does one job at a time. */
export class Hand {
  worker;
  #module;
  /** @type {Promise<Error>} */
  #broken;

  /** @param {keyof typeof STARTS} kind */
  constructor(kind) {
    this.worker = STARTS[kind]();
    this.#module = () => compile(kind);
    this.#module().catch(() => {}); // A job tries again, and reports.
    this.#broken = new Promise((resolve) => {
      this.worker.onerror = () => resolve(new Error('a worker could not be started: try again'));
    });
  }

  /**
   * @param {object} job
   * @param {AbortSignal} signal
   * @param {(fraction: number) => void} progress
   * @param {Transferable[]} [transfer]
   * @returns {Promise<any>}
   */
  async do(job, signal, progress, transfer = []) {
    const [module, done] = [await this.#module(), new AbortController()];
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason), { signal: done.signal });
      if (!this.worker.onmessage) this.#broken.then(reject);
      this.worker.onmessage = ({ data }) => {
        if ('result' in data) resolve(data.result);
        else if (data.error) reject(new Error(data.error));
        else if (!signal.aborted) progress(data.fraction);
      };
      this.worker.postMessage({ module, ...job }, transfer);
    }).finally(() => done.abort());
  }

  /** @param {object} job One whose result is not wanted. */
  async help(job) {
    this.worker.postMessage({ module: await this.#module(), ...job });
  }

  dismiss() {
    this.worker.terminate();
  }
}
