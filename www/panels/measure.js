// Measures what a change of one setting does to the cost, from one and the same camera.

import { reported } from './dom.js';

/** @import { Stats } from '../viewer/types.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/**
 * @typedef {object} Change
 * @property {string} key
 * @property {string} from
 * @property {string} to
 * @property {Stats[]} before
 * @property {Stats[]} after
 */

/** A measurement draws up to this many frames, but starts no more once this time has passed. */
const MAX_FRAMES = 6;
const BUDGET_MS = 150;

export class ChangeMeter {
  #viewer;
  /** @type {Promise<unknown>} The last change. They take turns, so that each sees only its own. */
  #lastTurn = Promise.resolve();
  /** @type {Pick<Change, 'from' | 'before'> | undefined} What a change under way started from. */
  #start;
  /** The pose at which the flight is being held, or nothing. */
  #heldAt = '';
  /** @type {string | undefined} The last value that a moving slider has asked for. */
  #previewed;

  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.#viewer = viewer;
  }

  /**
   * Sets a value on the way to the one that `change` will be given.
   * @param {string} key
   * @param {string} value
   */
  preview(key, value) {
    this.#previewed = value;
    this.#inTurn(async () => {
      await this.#begin(key);
      if (this.#previewed === value) await this.#viewer.set({ [key]: value });
    }).catch(reported);
  }

  /**
   * @param {string} key
   * @param {string} value
   * @returns {Promise<Change>}
   */
  change(key, value) {
    this.#previewed = undefined;
    return this.#inTurn(async () => {
      try {
        const start = await this.#begin(key);
        await this.#viewer.set({ [key]: value });
        // Occlusion queries are answered a frame late.
        if (this.#viewer.settings().culling === 'queries') await this.#viewer.frame();
        return { key, ...start, to: this.#viewer.settings()[key], after: await this.#frames() };
      } finally {
        this.#start = undefined;
        await this.#releaseFlight();
      }
    });
  }

  /**
   * @template Result
   * @param {() => Promise<Result>} work
   */
  #inTurn(work) {
    const done = this.#lastTurn.then(work);
    this.#lastTurn = done.catch(reported);
    return done;
  }

  /** @param {string} key */
  async #begin(key) {
    if (this.#start) return this.#start;
    await this.#viewer.ready;
    const settings = this.#viewer.settings();
    if (!settings.cam && settings.view !== 'overview') {
      await this.#viewer.set({ cam: this.#viewer.pose() });
      this.#heldAt = this.#viewer.settings().cam;
    }
    this.#start = { from: settings[key], before: await this.#frames() };
    return this.#start;
  }

  /** Lets the flight go on, unless the visitor has taken the camera meanwhile. */
  async #releaseFlight() {
    const isHeld = this.#heldAt && this.#heldAt === this.#viewer.settings().cam;
    this.#heldAt = '';
    if (isHeld) await this.#viewer.set({ cam: '' });
  }

  async #frames() {
    const end = performance.now() + BUDGET_MS;
    const frames = [];
    do frames.push(await this.#viewer.frame());
    while (frames.length < MAX_FRAMES && performance.now() < end);
    return frames;
  }
}
