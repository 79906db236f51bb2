// Has a worker resolve frames by a hidden-surface method, so that a slow one never freezes the page.

import { flat } from './settings.js';
import { Hand } from './workers.js';

/** @import { Unresolved } from '../wasm/studio.js' */
/** @import { Renderer } from './modules.js' */
/** @import { Settings } from './settings.js' */
/** @import { Events, Stats } from './types.js' */

/** A frame that takes longer than this shows its progress. */
const PATIENCE_MS = 500;

export class Resolver {
  #progress;
  /** @type {{hand: Hand, stop: AbortController} | undefined} */
  #staff;
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();
  /** @type {{frame: Unresolved, owners: Uint32Array, depths_m: Float32Array} | undefined} */
  #last;
  /** Whether a frame has been long enough to be cancelled. */
  slow = false;

  /** @param {(progress: Events['progress']) => void} progress */
  constructor(progress) {
    this.#progress = progress;
  }

  /**
   * As `Renderer.draw`, for any `surface`.
   * @param {Renderer} renderer
   * @param {Float64Array} view
   * @param {Settings} settings
   * @param {() => void} shown Called while the canvas still has the picture.
   * @returns {Promise<{stats: Stats, fates?: Uint32Array[]}>}
   */
  draw(renderer, view, settings, shown) {
    if (settings.surface === 'gpu') {
      this.dismiss();
      const drawn = renderer.draw(view);
      shown();
      return drawn;
    }
    const frame = renderer.unresolved(view);
    const staff = (this.#staff ??= { hand: new Hand('worker'), stop: new AbortController() });
    const resolve = async () => {
      const { rgba, owners, depths_m, ...work } = await this.#resolve(staff, frame, view, settings);
      const drawn = renderer.show(frame, rgba);
      shown();
      this.#last?.frame.free();
      this.#last = { frame, owners, depths_m };
      const { stats, fates } = await drawn;
      return { stats: { ...stats, ...work, cpu_ms: stats.cpu_ms + work.surface_ms }, fates };
    };
    const resolved = this.#queue.then(resolve);
    this.#queue = resolved.catch(() => this.#last?.frame !== frame && frame.free());
    return resolved;
  }

  /**
   * What the last picture has at a pixel, if a method on the CPU made it.
   * @param {number} pixel
   */
  hit(pixel) {
    return this.#last?.frame.hit(this.#last.owners[pixel], this.#last.depths_m[pixel]);
  }

  /** Gives up any frame that is under way, and the worker. */
  dismiss() {
    this.#staff?.stop.abort();
    this.#staff?.hand.dismiss();
    this.#last?.frame.free();
    this.#staff = this.#last = undefined;
  }

  /**
   * @param {{hand: Hand, stop: AbortController}} staff
   * @param {Unresolved} frame
   * @param {Float64Array} view
   * @param {Settings} settings
   */
  async #resolve({ hand, stop }, frame, view, settings) {
    const triangles = frame.triangles();
    const job = { triangles, culls: frame.cullsBackFaces(), view, settings: flat(settings) };
    /** @param {number | null} fraction */
    const report = (fraction) =>
      this.slow &&
      this.#progress({ label: `Drawing by ${settings.surface}`, fraction, cancellable: true });
    const timer = setTimeout(() => {
      this.slow = true;
      report(null);
    }, PATIENCE_MS);
    try {
      return await hand.do(job, stop.signal, report, [
        /** @type {ArrayBuffer} */ (triangles.buffer),
      ]);
    } finally {
      clearTimeout(timer);
      if (this.slow) this.#progress(null);
      this.slow = false;
    }
  }
}
