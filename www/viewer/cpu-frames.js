// Has a worker resolve one side's frames by a hidden-surface method, so that a slow one never freezes
// the page. `src/engine/cpu_frame.rs` has the steps.

import { WorkerClient } from './worker-client.js';

/** @import { CpuFrame, Side } from '../wasm/studio.js' */
/** @import { JobProgress, Jobs } from './messages.js' */
/** @import { Session } from './modules.js' */
/** @import { FrameResult } from './session-types.js' */
/** @import { Events } from './types.js' */

/** @typedef {{client: WorkerClient, abort: AbortController}} ResolveWorker */

/** A frame that takes longer than this shows its progress, and can be cancelled. */
const SLOW_FRAME_MS = 500;

export class CpuFrameResolver {
  /** @type {CpuFrame | undefined} The frame on show, which picking looks pixels up in. */
  shown;
  /** Whether a frame has been under way for long enough to be cancelled. */
  isSlow = false;

  #side;
  #report;
  /** @type {ResolveWorker | undefined} */
  #worker;
  /** @type {Promise<unknown>} The last frame to be asked for. The worker takes one at a time. */
  #queue = Promise.resolve();

  /**
   * @param {Side} side
   * @param {(progress: Events['progress']) => void} report
   */
  constructor(side, report) {
    this.#side = side;
    this.#report = report;
  }

  /**
   * Does what `Session.draw` does, for a method on the CPU.
   * @param {Session} session
   * @param {number[]} size
   * @param {() => void} onPresented It is called while the canvas still has the picture.
   * @returns {Promise<FrameResult>}
   */
  draw(session, [width, height], onPresented) {
    const frame = session.beginCpuFrame(this.#side, width, height);
    const worker = (this.#worker ??= {
      client: new WorkerClient('worker'),
      abort: new AbortController(),
    });
    const finished = this.#queue.then(async () => {
      const picture = await this.#resolve(worker, frame.job());
      const result = session.finishCpuFrame(this.#side, frame, picture);
      onPresented();
      this.shown?.free();
      this.shown = frame;
      return result;
    });
    this.#queue = finished.catch(() => this.shown !== frame && frame.free());
    return finished;
  }

  /** Gives up any frame that is under way, and the worker. */
  close() {
    this.#worker?.abort.abort();
    this.#worker?.client.terminate();
    this.#worker = undefined;
    this.shown?.free();
    this.shown = undefined;
  }

  /**
   * @param {ResolveWorker} worker
   * @param {Jobs['resolve-frame']['given']} job
   */
  async #resolve({ client, abort }, job) {
    const label = `Drawing by ${job.settings.surface}`;
    /** @param {Pick<JobProgress, 'fraction'>} progress */
    const onProgress = ({ fraction }) => {
      if (this.isSlow) this.#report({ label, fraction, cancellable: true });
    };
    const timer = setTimeout(() => {
      this.isSlow = true;
      onProgress({ fraction: null });
    }, SLOW_FRAME_MS);
    try {
      const transfer = [job.triangles.buffer];
      return await client.run('resolve-frame', job, { signal: abort.signal, onProgress, transfer });
    } finally {
      clearTimeout(timer);
      if (this.isSlow) this.#report(null);
      this.isSlow = false;
    }
  }
}
