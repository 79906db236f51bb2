// Gives streaming its turns on the main thread: brief ones, and at most one for each frame at 60 Hz.

/** @typedef {{changed: boolean, pending: number, problem: string | null}} Turn */

/**
 * @typedef {object} Streamer
 * @property {() => Turn[]} turn One for each picture.
 * @property {() => void} changed
 * @property {(error: Error) => void} failed Told of each new cause.
 */

const INTERVAL_MS = 1000 / 60;
/** How often a turn is taken while a sheet that failed waits to be asked for again. */
const FAILING_MS = 1000;

export class Pump {
  #streamer;
  /** @type {{timer: number, at: number} | null} */
  #next = null;
  #last = -Infinity;
  #waiting = false;
  /** @type {string | null} */
  #problem = null;
  #longest_ms = 0;
  #closed = false;

  /** @param {Streamer} streamer */
  constructor(streamer) {
    this.#streamer = streamer;
  }

  /** Whether more is to come, without anything having failed. */
  get busy() {
    return !this.#problem && (this.#waiting || Boolean(this.#next));
  }

  /** The longest turn since this was last asked, in milliseconds. */
  takeLongest() {
    const longest_ms = this.#longest_ms;
    this.#longest_ms = 0;
    return longest_ms;
  }

  /** Says that the view has changed or a sheet has come. */
  request(rest_ms = INTERVAL_MS) {
    const now = performance.now();
    const at = Math.max(now, this.#last + rest_ms);
    if (this.#closed || (this.#next && this.#next.at <= at)) return;
    clearTimeout(this.#next?.timer);
    this.#next = { timer: setTimeout(() => this.#turn(), Math.ceil(at - now)), at };
  }

  close() {
    this.#closed = true;
    clearTimeout(this.#next?.timer);
  }

  #turn() {
    this.#next = null;
    this.#last = performance.now();
    const turns = this.#streamer.turn();
    this.#longest_ms = Math.max(this.#longest_ms, performance.now() - this.#last);
    this.#waiting = turns.some(({ pending }) => pending > 0);

    const problem = turns.find((turn) => turn.problem)?.problem ?? null;
    if (problem && problem !== this.#problem) this.#streamer.failed(new Error(problem));
    // While it is tried again there is no problem to report, but it is not over.
    if (problem || !this.#waiting) this.#problem = problem;
    if (turns.some(({ changed }) => changed)) {
      this.#streamer.changed();
      this.request();
    } else if (problem) {
      this.request(FAILING_MS);
    }
  }
}
