// Decides when to draw: only when the picture would change or someone asks, and never far ahead of
// the GPU.

/** @import { Stats } from './types.js' */

/**
 * @typedef {object} FrameSource
 * @property {(awaited: boolean) => Promise<Stats>} draw Submits a frame, which `next` may have asked
 *   for; resolves when the GPU has finished it.
 * @property {() => boolean} isChanging Whether the next frame would differ from the last.
 * @property {(stats: Stats) => void} drawn Told of each frame that has finished.
 * @property {(error: unknown) => void} failed Told of the first error in a run of failing frames,
 *   unless a caller of `next` gets it.
 */

/** A second frame in the queue keeps a fast GPU busy. Past this frame time it only adds lag. */
const SLOW_FRAME_MS = 100;

export class FrameScheduler {
  #source;
  /** Whether the picture is out of date. */
  #stale = false;
  /** How many callers have paused it and not yet resumed. */
  #pauses = 0;
  /** Nothing is drawn before the first pause has ended, which is the first preparation. */
  #started = false;
  /** @type {unknown} The reason that it was closed with, once it has been. */
  #closed;
  #scheduled = false;
  /** How many frames the GPU has been given and has not finished. */
  #queued = 0;
  #slow = true;
  #lastFinish = 0;
  #failing = false;
  /** Whether the next frame follows the last with no rest between them. */
  #continuous = false;
  /** @type {{resolve: (stats: Stats) => void, reject: (error: unknown) => void}[]} */
  #waiting = [];

  /** @param {FrameSource} source */
  constructor(source) {
    this.#source = source;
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
      if (this.#closed) return reject(this.#closed);
      this.#waiting.push({ resolve, reject });
      queueMicrotask(() => this.#advance());
    });
  }

  /**
   * Draws nothing until `work` has settled. The last picture stays, and `next` waits.
   * @template Result
   * @param {() => Promise<Result>} work
   */
  async pauseDuring(work) {
    this.#pauses += 1;
    this.#started = true;
    try {
      return await work();
    } finally {
      this.#pauses -= 1;
      this.#continuous = false;
      queueMicrotask(() => this.#advance());
    }
  }

  /** @param {unknown} reason */
  close(reason) {
    this.#closed = reason;
    for (const { reject } of this.#waiting.splice(0)) reject(reason);
  }

  get #paused() {
    return this.#pauses > 0 || !this.#started || Boolean(this.#closed);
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
      const finished = this.#source.draw(waiting.length > 0);
      this.#continuous = this.#source.isChanging();
      if (this.#continuous) this.invalidate();
      const stats = await finished;

      const finish = performance.now();
      const rested = !continuous || start - this.#lastFinish > SLOW_FRAME_MS;
      stats.frame_ms = finish - (rested ? start : this.#lastFinish);
      this.#lastFinish = finish;
      this.#slow = stats.frame_ms > SLOW_FRAME_MS;
      this.#stale ||= this.#source.isChanging();
      this.#failing = false;
      this.#source.drawn(stats);
      for (const { resolve } of waiting) resolve(stats);
    } catch (error) {
      if (!waiting.length && !this.#failing) this.#source.failed(error);
      this.#failing = true;
      // The next view may be one that can be drawn.
      this.#stale ||= !this.#closed && this.#source.isChanging();
      for (const { reject } of waiting) reject(this.#closed ?? error);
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
