// Decides when to draw: only when the picture would change or someone asks, and never far ahead of
// the GPU.

/** @import { Stats } from './types.js' */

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
  /** How many want it paused. Nothing is drawn until the first of them has let go. */
  #pauses = 0;
  #started = false;
  /** @type {unknown} Why it draws no more, once that is so. */
  #closed;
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
      if (this.#closed) return reject(this.#closed);
      this.#waiting.push({ resolve, reject });
      queueMicrotask(() => this.#advance());
    });
  }

  /** @param {boolean} paused While paused the last picture stays, and `next` waits. */
  pause(paused) {
    this.#pauses += paused ? 1 : -1;
    this.#started = true;
    this.#continuous = false;
    if (!paused) queueMicrotask(() => this.#advance());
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
      // The next view may be one that can be drawn.
      this.#stale ||= !this.#closed && this.#painter.moving();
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
