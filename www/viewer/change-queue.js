// Takes changes to the settings through their three steps: the session plans them, workers fetch what
// the plan needs, and the session commits them. They take turns, so that the last one wins.

import { sameTerrain } from '../wasm/viewer.js';
import { prefersReducedMotion } from './input.js';
import { Loader } from './loader.js';

/** @import { LoadedTerrain, LocalFiles } from './loader.js' */
/** @import { Presenter } from './presenter.js' */
/** @import { SessionHost } from './session-host.js' */
/** @import { Plan, Settings } from './session-types.js' */
/** @import { Emit } from './viewer.js' */

/**
 * @typedef {object} Request
 * @property {Settings} changes
 * @property {LocalFiles} dropped The visitor's files that come with the changes.
 */

/** @typedef {Request & {abort: AbortController}} PendingLoad A request that waits for its terrain. */

export class ChangeQueue {
  loader = new Loader();
  /** @type {LocalFiles} The visitor's files that the settings in force may name. */
  files = new Map();

  #host;
  #presenter;
  #emit;
  #signal;
  /** @type {PendingLoad | undefined} */
  #load;
  /** @type {AbortController | undefined} It stops the scene or the bake that is on its way. */
  #attachmentsAbort;
  /** @type {Promise<unknown>} The last turn to have been taken. */
  #lastTurn = Promise.resolve();
  /** How many requests are on their way to the picture. */
  #underWay = 0;
  /** It counts the commits, so that a request can tell whether its own is still the last. */
  #commits = 0;

  /**
   * @param {SessionHost} host
   * @param {Presenter} presenter
   * @param {Emit} emit
   * @param {AbortSignal} signal It is aborted when the viewer is destroyed.
   */
  constructor(host, presenter, emit, signal) {
    this.#host = host;
    this.#presenter = presenter;
    this.#emit = emit;
    this.#signal = signal;
  }

  get busy() {
    return this.#underWay > 0;
  }

  /** Stops whatever is being fetched. */
  cancel() {
    this.#load?.abort.abort();
    this.#attachmentsAbort?.abort();
  }

  /**
   * Makes changes, all or none, and settles when a frame has been drawn with them.
   * @param {Settings} changes
   * @param {LocalFiles} [dropped]
   */
  async apply(changes, dropped = new Map()) {
    this.#underWay += 1;
    try {
      const { loading, undo } = await this.#inTurn(() => this.#begin({ changes, dropped }));
      await loading;
      const commit = this.#commits;
      await this.#presenter.show().catch(async (error) => {
        // Only drawing can tell that a view is too much.
        const isLast = () => commit === this.#commits && !this.#signal.aborted;
        if (undo && isLast()) {
          await this.#inTurn(async () => isLast() && undo());
          await this.#presenter.show();
        }
        throw error;
      });
    } finally {
      this.#underWay -= 1;
    }
  }

  /**
   * @template Result
   * @param {() => Promise<Result>} work
   */
  #inTurn(work) {
    const done = this.#lastTurn.then(work);
    this.#lastTurn = done.catch(() => {});
    return done;
  }

  /**
   * @param {Request} request
   * @returns {Plan}
   */
  #plan({ changes, dropped }) {
    this.#signal.throwIfAborted();
    return this.#host.session.plan(changes, [...dropped.keys()]);
  }

  /**
   * Commits a request, or starts to load the terrain that it needs.
   * @param {Request} request
   * @returns {Promise<{loading?: Promise<void>, undo?: () => void}>}
   */
  async #begin(request) {
    const plan = this.#plan(request);
    if ('terrain' in request.changes) this.#load?.abort.abort();
    const pending = this.#load?.abort.signal.aborted ? undefined : this.#load;
    // A change to a terrain that is still on its way restarts it.
    if (plan.terrain) return { loading: this.#replaceTerrain(merged(pending, request)) };

    const filesBefore = this.files;
    await this.#commit(request, plan);
    // Later changes win over those that wait for a terrain.
    if (pending) Object.assign(pending, merged(pending, request));
    const undo = () => {
      this.#host.session.undo();
      this.files = filesBefore;
      this.#emit('change');
    };
    return { undo };
  }

  /**
   * @param {Request} request
   * @param {Plan} plan One that needs no terrain.
   */
  async #commit(request, plan) {
    const attachments = await this.#fetchFor(request, plan);
    const sceneBefore = 'scene' in request.changes && this.#host.session.settings().scene;
    this.#host.commit(request.changes, attachments);
    if (sceneBefore && sceneBefore !== this.#host.session.settings().scene) this.#arrive();
    this.#committed(request);
  }

  /**
   * Fetches the module, the scene and the bake that a plan needs.
   * @param {Request} request
   * @param {Plan} plan
   */
  async #fetchFor(request, plan) {
    let attachments = {};
    if (plan.needsFullModule || plan.needsScene || plan.needsBake) {
      this.#attachmentsAbort = new AbortController();
      const options = this.#loadOptions(request, this.#attachmentsAbort.signal, true);
      const label = 'Fetching more of the engine';
      this.#emit('progress', { label, fraction: null, cancellable: false });
      try {
        attachments = await this.loader.attachments(plan, options);
        if (plan.needsFullModule) await this.#host.upgrade();
      } finally {
        this.#emit('progress', null);
      }
    }
    await this.#host.rebuilding;
    this.#signal.throwIfAborted();
    return attachments;
  }

  /**
   * @param {Request} request
   * @param {AbortSignal} signal
   * @param {boolean} cancellable Whether the progress offers to cancel.
   * @returns {import('./loader.js').LoadOptions}
   */
  #loadOptions({ dropped }, signal, cancellable) {
    return {
      files: new Map([...this.files, ...dropped]),
      signal,
      report: (label, fraction) => this.#emit('progress', { label, fraction, cancellable }),
    };
  }

  /**
   * Loads a request's terrain. The old one flies on, and other settings can change, until it is ready.
   * @param {Request} request
   */
  async #replaceTerrain(request) {
    this.#load?.abort.abort();
    const load = { ...request, abort: new AbortController() };
    this.#load = load;
    this.#emit('loading');
    try {
      while (!(await this.#tryToLoad(load)));
    } finally {
      if (this.#load === load) {
        this.#load = undefined;
        this.#emit('progress', null);
      }
    }
  }

  /**
   * Opens and commits a terrain. It returns false if changes made meanwhile call for other heights.
   * @param {PendingLoad} load
   */
  async #tryToLoad(load) {
    const { signal } = load.abort;
    const { settings = {}, terrain: kind, isDefaultTerrain } = this.#plan(load);
    // The default terrain, when it is the first, leaves nothing to go back to.
    const options = this.#loadOptions(load, signal, this.#host.hasTerrain || !isDefaultTerrain);
    const terrain = kind && (await this.loader.terrain(settings, kind, options));
    try {
      return await this.#inTurn(async () => {
        signal.throwIfAborted();
        const plan = this.#plan(load);
        if (!plan.terrain) await this.#commit(load, plan);
        else if (!terrain || !sameTerrain(settings, plan.settings ?? {})) return false;
        else await this.#commitTerrain(load, terrain);
        return true;
      });
    } finally {
      if (terrain?.tileLoader !== this.#host.tileLoader) terrain?.tileLoader?.close();
    }
  }

  /**
   * @param {PendingLoad} load
   * @param {LoadedTerrain} terrain
   */
  async #commitTerrain(load, terrain) {
    const { signal } = load.abort;
    for (let isCommitted = false; !isCommitted;) {
      const plan = this.#plan(load);
      // Only now is it known whether the terrain is streamed, which takes the full module.
      plan.needsFullModule ||= Boolean(terrain.tileLoader) && this.#host.isLean;
      const attachments = await this.#fetchFor(load, plan);
      signal.throwIfAborted();
      isCommitted = await this.#host.commitTerrain(load.changes, attachments, terrain, signal);
    }
    if (terrain.tileLoader) {
      terrain.tileLoader.onarrival = () => this.#presenter.streaming.request();
    }
    this.#arrive();
    this.#committed(load);
    this.#emit('terrain', terrain.info);
  }

  /** A visitor who has asked for less motion starts a new terrain or scene standing still. */
  #arrive() {
    if (prefersReducedMotion()) this.#host.session.stand();
  }

  /** @param {Request} request */
  #committed({ changes, dropped }) {
    this.#commits += 1;
    this.files = new Map([...this.files, ...dropped]);
    if ('cam' in changes) this.#presenter.input.stop();
    this.#emit('change');
  }
}

/**
 * Returns one request for two, in which the later one wins.
 * @param {Request | undefined} earlier
 * @param {Request} later
 * @returns {Request}
 */
function merged(earlier, later) {
  return {
    changes: { ...earlier?.changes, ...later.changes },
    dropped: new Map([...(earlier?.dropped ?? []), ...later.dropped]),
  };
}
