// Decides when to draw: only when the picture would change or someone asks, and never far ahead of
// the GPU.

/**
 * @typedef {object} Stats What a frame cost.
 * @property {number} triangles
 * @property {number} patches
 * @property {number} outside_frustum
 * @property {number} occluded
 * @property {number} draw_calls
 * @property {number} select_ms
 * @property {number} cull_ms
 * @property {number} cpu_ms
 * @property {number} prepare_ms
 * @property {number} [gpu_ms]
 * @property {number} frame_ms In motion, the time since the frame before; otherwise start to finish.
 * @property {number} [sheets] In memory, if the terrain is streamed.
 * @property {number} [sheets_pending] Those that the view is known to lack.
 * @property {number} [stream_ms] The longest turn that streaming has had since the frame before.
 * @property {number} [resolution] The share of each side's pixels, where that may be lowered.
 * @property {string[]} [notes]
 * @property {Stats} [compared] The right side's, in a comparison.
 */

/**
 * @typedef {object} Painter
 * @property {(awaited: boolean) => Promise<Stats>} draw Submits a frame, which `next` may have asked
 *   for; resolves when the GPU has finished it.
 * @property {() => boolean} moving Whether the next frame would differ from the last.
 * @property {(stats: Stats) => void} drawn
 * @property {(error: unknown) => void} failed Told of the first error of a run, unless `next` is.
 */

/** A second frame in the queue keeps a fast GPU busy. Past this frame time it only adds lag. */
const SLOW_FRAME_MS = 100;

export class Frames {
  #painter;
  #stale = false;
  #paused = true;
  #scheduled = false;
  #queued = 0;
  #slow = true;
  #lastFinish = 0;
  #failing = false;
  /** Whether the next frame follows the last with no rest between them. */
  #continuous = false;
  /** @type {{resolve: (stats: Stats) => void, reject: (error: unknown) => void}[]} */
  #waiting = [];

  /** @param {Painter} painter */
  constructor(painter) {
    this.#painter = painter;
  }

  /** Whether a frame is being drawn or is yet to be. */
  get busy() {
    return this.#stale || this.#queued > 0 || this.#waiting.length > 0;
  }

  /** Says that the picture is out of date. */
  invalidate() {
    this.#stale = true;
    this.#advance();
  }

  /**
   * A frame that starts after this call, with the GPU to itself. It does not wait for the display,
   * so it also comes in a hidden tab.
   * @returns {Promise<Stats>}
   */
  next() {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ resolve, reject });
      queueMicrotask(() => this.#advance());
    });
  }

  /** @param {boolean} paused While paused the last picture stays, and `next` waits. */
  pause(paused) {
    this.#paused = paused;
    this.#continuous = false;
    if (!paused) queueMicrotask(() => this.#advance());
  }

  #advance() {
    if (this.#paused) return;
    if (this.#waiting.length) {
      if (this.#queued === 0) this.#draw();
    } else if (this.#due() && !this.#scheduled) {
      this.#scheduled = true;
      requestAnimationFrame(() => {
        this.#scheduled = false;
        if (this.#due() && !this.#waiting.length) this.#draw();
      });
    }
  }

  #due() {
    return this.#stale && !this.#paused && this.#queued < (this.#slow ? 1 : 2);
  }

  async #draw() {
    const waiting = this.#waiting.splice(0);
    const continuous = this.#continuous && !waiting.length && !document.hidden;
    const start = performance.now();
    this.#queued += 1;
    this.#stale = false;
    try {
      const finished = this.#painter.draw(waiting.length > 0);
      this.#continuous = this.#painter.moving();
      if (this.#continuous) this.invalidate();
      const stats = await finished;

      const finish = performance.now();
      const rested = !continuous || start - this.#lastFinish > SLOW_FRAME_MS;
      stats.frame_ms = finish - (rested ? start : this.#lastFinish);
      this.#lastFinish = finish;
      this.#slow = stats.frame_ms > SLOW_FRAME_MS;
      this.#stale ||= this.#painter.moving();
      this.#failing = false;
      this.#painter.drawn(stats);
      for (const { resolve } of waiting) resolve(stats);
    } catch (error) {
      if (!waiting.length && !this.#failing) this.#painter.failed(error);
      this.#failing = true;
      this.#stale ||= this.#painter.moving(); // The next view may be one that can be drawn.
      for (const { reject } of waiting) reject(error);
    }
    this.#queued -= 1;
    this.#advance();
  }
}

/** Lets the browser handle input and paint. Unlike a timer, it is not slowed in a hidden tab. */
export function nextTask() {
  const { port1, port2 } = new MessageChannel();
  port2.postMessage(null);
  return new Promise((resolve) => (port1.onmessage = resolve)).finally(() => port1.close());
}
