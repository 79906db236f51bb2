// Schedules the steps of streaming on the main thread: brief ones, and at most one for each frame at 60 Hz.

/** @import { StreamingStatus } from './session-types.js' */

/**
 * @typedef {object} Streamer
 * @property {() => StreamingStatus[]} step Takes one step, and restatuses each side's status.
 * @property {() => void} changed Told that the picture is out of date.
 * @property {(error: Error) => void} failed Told of each new cause.
 */

const INTERVAL_MS = 1000 / 60;
/** How often a step is taken while a height tile that failed waits to be asked for again. */
const FAILING_MS = 1000;

export class StreamScheduler {
  #streamer;
  /** @type {{timer: number, at: number} | null} The step that is scheduled. */
  #next = null;
  /** When the last step began. */
  #last = -Infinity;
  /** Whether the view lacked any tile after the last step. */
  #waiting = false;
  /** @type {string | null} */
  #problem = null;
  #longest_ms = 0;
  #closed = false;

  /** @param {Streamer} streamer */
  constructor(streamer) {
    this.#streamer = streamer;
  }

  /** Whether more tiles are to come, and none has failed. */
  get busy() {
    return !this.#problem && (this.#waiting || Boolean(this.#next));
  }

  /** The longest step since this was last asked, in milliseconds. */
  takeLongest() {
    const longest_ms = this.#longest_ms;
    this.#longest_ms = 0;
    return longest_ms;
  }

  /** Says that the view has changed or a height tile has come. */
  request(rest_ms = INTERVAL_MS) {
    const now = performance.now();
    const at = Math.max(now, this.#last + rest_ms);
    if (this.#closed || (this.#next && this.#next.at <= at)) return;
    clearTimeout(this.#next?.timer);
    this.#next = { timer: setTimeout(() => this.#step(), Math.ceil(at - now)), at };
  }

  close() {
    this.#closed = true;
    clearTimeout(this.#next?.timer);
  }

  #step() {
    this.#next = null;
    this.#last = performance.now();
    const statuses = this.#streamer.step();
    this.#longest_ms = Math.max(this.#longest_ms, performance.now() - this.#last);
    this.#waiting = statuses.some(({ pending }) => pending > 0);

    const problem = statuses.find((status) => status.problem)?.problem ?? null;
    if (problem && problem !== this.#problem) this.#streamer.failed(new Error(problem));
    // A tile that is being tried again reports no problem, but the failure is remembered.
    if (problem || !this.#waiting) this.#problem = problem;
    if (statuses.some(({ changed }) => changed)) {
      this.#streamer.changed();
      this.request();
    } else if (problem) {
      this.request(FAILING_MS);
    }
  }
}
