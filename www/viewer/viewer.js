// A terrain viewer on one canvas. It knows nothing of the page around it, and speaks by events.
//
// `types.d.ts` has the supported interface. The rest serves the page's panels.

import { Attachments } from './attachments.js';
import { prefersCalm } from './input.js';
import { LOCAL, Loader } from './loader.js';
import { Machine } from './machine.js';
import { start } from './modules.js';
import { Painter } from './painter.js';
import { poseText } from './pilot.js';
import * as table from './settings.js';
import { understand } from './sources.js';

/** @import { Attached } from './attachments.js' */
/** @import { LocalFiles, Report, Terrain } from './loader.js' */
/** @import { Renderer, Studio } from './modules.js' */
/** @import { Settings } from './settings.js' */
/** @import { Changes, Events, Ridgeline, Source } from './types.js' */

/**
 * @typedef {object} PanelEvents
 * @property {undefined} loading A terrain has been asked for.
 * @property {{areas: Uint32Array[], pose: number[], aspect: number}} fates With the `map` setting:
 *   the west, north, east and south samples of what was drawn, occluded, and outside the frustum.
 * @property {Picked | null} pick
 */

/**
 * @typedef {object} Picked
 * @property {number[]} place
 * @property {number} distance_m
 * @property {number | null} object
 * @property {number | null} level
 * @property {{answer: string, occluders?: unknown[]} | null} explanation
 */

/**
 * @typedef {object} Legend What a look's colours mean.
 * @property {string} title
 * @property {string} unit
 * @property {number[]} range The values of the first and the last colour.
 * @property {number[][]} colours
 * @property {number | null} contour_m Set where there are contours in place of colours.
 */

/** @typedef {Events & PanelEvents} AllEvents */
/** @typedef {<Type extends keyof AllEvents>(type: Type, detail?: Type extends 'problem' ? unknown : AllEvents[Type]) => void} Emit */
/** @typedef {{changes: Settings, files: LocalFiles, abort: AbortController}} Load */

/** @implements {Ridgeline} */
export class Viewer {
  /** @type {Promise<void>} */
  ready;
  /** @type {Promise<unknown>} Settles, before `ready`, once the settings table can be read. */
  loaded = start('viewer');

  #events = new EventTarget();
  #life = new AbortController();
  #loader = new Loader();
  #attachments = new Attachments();
  #machine;
  #painter;
  /** @type {LocalFiles} */
  #files = new Map();
  /** @type {Load | null} */
  #load = null;
  /** @type {AbortController | undefined} For the scene or the bake that is on its way. */
  #fetching;
  /** @type {Promise<unknown>} Changes take their turns, so that the last one wins. */
  #turn = Promise.resolve();
  /** How many changes are on their way to the picture. */
  #applying = 0;

  /**
   * @param {HTMLCanvasElement} canvas Sized by CSS.
   * @param {Changes} [settings] A bad one is reported, and left at its default.
   * @param {{keyboard?: HTMLElement}} [options] The element in which keys steer, if not the canvas.
   */
  constructor(canvas, settings = {}, { keyboard = canvas } = {}) {
    /** @param {unknown} error */
    const problem = (error) => this.#emit('problem', error);
    const rebuilt = () => void (this.#machine.terrain && this.#painter.show().catch(problem));
    this.#machine = new Machine(canvas, { rebuilt, problem }, this.#life.signal);
    this.#painter = new Painter(canvas, keyboard, this.#machine, this.#emit, this.#life.signal);
    this.ready = this.#start(table.asText(settings));
    // One that is destroyed before it is ready leaves no unhandled rejection.
    this.#life.signal.addEventListener('abort', () => this.ready.catch(() => {}));
  }

  /** @param {Record<string, unknown>} changes */
  set(changes) {
    return this.#request(changes);
  }

  /** @returns {Settings} */
  settings() {
    const { settings, pilot } = this.#painter;
    return { ...settings, ...(this.#machine.terrain && pilot.settings()) };
  }

  /**
   * @param {Source} source
   * @param {Changes} [more]
   */
  async load(source, more) {
    const { changes, files } = understand(source);
    await this.ready;
    return this.#request({ ...table.leaving(this.settings()), ...changes, ...more }, files);
  }

  cancel() {
    this.#load?.abort.abort();
    this.#fetching?.abort();
    const side = this.#painter.giveUp();
    if (side) this.set(side === 'left' ? { surface: '' } : { compare: '' }).catch(() => {});
  }

  async frame() {
    await this.ready;
    return this.#painter.frames.next();
  }

  async picture() {
    await this.ready;
    return this.#painter.picture();
  }

  /**
   * @template {keyof AllEvents} Type
   * @param {Type} type
   * @param {(detail: AllEvents[Type]) => void} listener
   */
  on(type, listener) {
    const hear = (/** @type {Event} */ event) =>
      listener(/** @type {CustomEvent} */ (event).detail);
    this.#events.addEventListener(type, hear, { signal: this.#life.signal });
    return () => this.#events.removeEventListener(type, hear);
  }

  destroy() {
    if (this.#life.signal.aborted) return;
    this.#life.abort(new DOMException('the viewer was destroyed', 'AbortError'));
    this.cancel();
    this.#loader.close();
    this.#machine.close();
  }

  /**
   * Sets a key to the visitor's own files.
   * @param {'drape' | 'scene' | 'pvs'} key
   * @param {File[]} files The first gives the name.
   * @param {Settings} [changes] To be made along with it.
   */
  open(key, files, changes) {
    const name = LOCAL + files[0].name;
    return this.#request({ ...changes, [key]: name }, new Map([[name, files]]));
  }

  /** Whether the picture has yet to come to rest. */
  busy() {
    return Boolean(this.#applying || this.#machine.rebuilding) || this.#painter.busy;
  }

  /** Whether the terrain in view is streamed. */
  get streamed() {
    return Boolean(this.#machine.terrain?.supply);
  }

  /** The camera's place now, as `cam` spells it, even on the flight. */
  pose() {
    return this.#machine.terrain ? poseText(this.#painter.pilot.pose()) : '';
  }

  /**
   * The height of the ground as drawn.
   * @param {number} x
   * @param {number} z
   */
  groundM(x, z) {
    return this.#machine.renderer.groundM(x, z);
  }

  /**
   * Metres east, up without exaggeration, and south, of the terrain under the pointer.
   * @param {MouseEvent} [pointer] Without one, in the middle of the picture.
   */
  placeAt(pointer) {
    const { input, pilot, settings } = this.#painter;
    if (!this.#machine.terrain || settings.scene !== 'terrain') return undefined;
    const place = pilot.placeAt(pointer ? input.pointOf(pointer) : [0, 0]);
    return place?.with(1, place[1] / Number(settings.exaggeration));
  }

  /** @returns {Legend | null} */
  legend() {
    return this.#machine.terrain ? this.#machine.renderer.legend() : null;
  }

  /** @param {number} share Moves a comparison's divider without changing the setting. */
  previewDivider(share) {
    this.#painter.twin.divide(share);
  }

  /**
   * Lends the GPU and the full module to the laboratory: nothing is drawn until `work` has settled.
   * @template Result
   * @param {(renderer: Renderer, view: Float64Array, module: Studio) => Promise<Result>} work
   */
  async lend(work) {
    await this.#machine.complete();
    await this.#painter.show();
    this.#painter.frames.pause(true);
    try {
      return await work(this.#machine.renderer, this.#painter.view(), this.#machine.module);
    } finally {
      this.#painter.frames.pause(false);
    }
  }

  /**
   * Reads a terrain without showing it.
   * @param {Settings} settings
   * @param {AbortSignal} signal
   * @param {Report} report
   */
  read(settings, signal, report) {
    return this.#loader.load(table.complete(settings), this.#files, signal, report);
  }

  /** @type {Emit} */
  #emit = (type, given) => {
    const wrapped = type === 'problem' && !(given instanceof Error);
    const detail = wrapped ? new Error(`${given}`) : given;
    if (type === 'problem' && Object(detail).name === 'AbortError') return;
    this.#events.dispatchEvent(new CustomEvent(type, { detail }));
  };

  /** @param {Settings} asked */
  async #start(asked) {
    await this.#machine.open(() => table.salvage(asked, Infinity, () => {}));
    const refuse = (/** @type {unknown} */ error) => this.#emit('problem', error);
    const wanted = table.salvage(asked, this.#machine.largestSide, refuse);
    const elsewhere = table.complete({ ...wanted, ...table.leaving(wanted) });
    // Fall back to the default terrain, and then to the defaults altogether.
    const fallbacks = [wanted, elsewhere, table.complete({})];
    const attempts = [...new Map(fallbacks.map((each) => [JSON.stringify(each), each])).values()];
    for (const attempt of attempts) {
      try {
        this.#painter.settings = attempt;
        this.#emit('change');
        return await this.#apply(attempt);
      } catch (error) {
        if (attempt === attempts.at(-1) || this.#life.signal.aborted) throw error;
        refuse(error);
      }
    }
  }

  /**
   * @param {Record<string, unknown>} changes
   * @param {LocalFiles} [files]
   */
  async #request(changes, files) {
    await this.ready;
    try {
      await this.#apply(table.asText(changes), files);
    } catch (error) {
      this.#emit('problem', error);
      this.#emit('change'); // Controls that ran ahead return to what holds.
      throw error;
    }
  }

  /**
   * @template Result
   * @param {() => Promise<Result>} work
   */
  #inTurn(work) {
    const done = this.#turn.then(work);
    this.#turn = done.catch(() => {});
    return done;
  }

  /**
   * @param {Settings} changes
   * @param {LocalFiles} [dropped]
   */
  async #apply(changes, dropped = new Map()) {
    this.#applying += 1;
    try {
      const { loading, undo } = await this.#inTurn(() => this.#begin(changes, dropped));
      await loading;
      const applied = this.#painter.settings;
      await this.#painter.show().catch(async (error) => {
        // Only drawing can tell that a view is too much.
        if (undo && this.#painter.settings === applied && !this.#life.signal.aborted) {
          await this.#inTurn(undo);
          await this.#painter.show();
        }
        throw error;
      });
    } finally {
      this.#applying -= 1;
    }
  }

  /**
   * Makes the changes, or starts to load the terrain that they need.
   * @param {Settings} changes
   * @param {LocalFiles} dropped
   * @returns {Promise<{loading?: Promise<void>, undo?: () => Promise<void>}>}
   */
  async #begin(changes, dropped) {
    this.#life.signal.throwIfAborted();
    const [next, previous, pending] = [this.#changed(changes), this.settings(), this.#load];
    const anew = [next.terrain, next.drape].some((name) => dropped.has(name));
    if ('terrain' in changes) pending?.abort.abort();
    if (anew || !this.#machine.terrain || !table.sameTerrain(previous, next)) {
      // A change to a terrain that is still on its way restarts it.
      const base = 'terrain' in changes ? null : pending;
      const known = new Map([...(base?.files ?? this.#files), ...dropped]);
      return { loading: this.#replaceTerrain({ ...base?.changes, ...changes }, known) };
    }
    const [before, files] = [this.#files, new Map([...this.#files, ...dropped])];
    await this.#configure(next, changes, files);
    // Later changes win over those that wait for a terrain.
    if (pending)
      Object.assign(pending, {
        changes: { ...pending.changes, ...changes },
        files: new Map([...pending.files, ...dropped]),
      });
    return { undo: () => this.#configure(previous, changes, before) };
  }

  /**
   * @param {Settings} next
   * @param {Settings} changes
   * @param {LocalFiles} files
   */
  async #configure(next, changes, files) {
    this.#machine.configure(next, await this.#provide(next, files, false));
    this.#files = files;
    this.#adopt(next, changes);
  }

  /**
   * Fetches the module and the files that some settings need.
   * @param {Settings} settings
   * @param {LocalFiles} files
   * @param {boolean} streamed
   */
  async #provide(settings, files, streamed) {
    const lacksModule = (streamed || table.needs(settings).full) && !this.#machine.full;
    if (lacksModule || !this.#attachments.at(settings, files)) {
      const { signal } = (this.#fetching = new AbortController());
      /** @type {Report} */
      const report = (label, fraction) =>
        this.#emit('progress', { label, fraction, cancellable: true });
      this.#emit('progress', {
        label: 'Fetching more of the engine',
        fraction: null,
        cancellable: false,
      });
      try {
        await this.#attachments.fetch(settings, files, signal, report);
        if (lacksModule) await this.#machine.complete();
      } finally {
        this.#emit('progress', null);
      }
    }
    await this.#machine.rebuilding;
    this.#life.signal.throwIfAborted();
    return /** @type {Attached} */ (this.#attachments.at(settings, files));
  }

  /** @param {Settings} changes */
  #changed(changes) {
    return table.changed(this.#painter.settings, changes, this.#machine.largestSide);
  }

  /**
   * The old terrain flies on, and other settings can change, until the new one is ready.
   * @param {Settings} changes
   * @param {LocalFiles} files
   */
  async #replaceTerrain(changes, files) {
    this.#load?.abort.abort();
    const load = (this.#load = { changes, files, abort: new AbortController() });
    this.#emit('loading');
    try {
      const wanted = this.#changed(changes);
      // The default terrain, when it is the first, leaves nothing to go back to.
      const cancellable = Boolean(this.#machine.terrain) || !table.sameTerrain(wanted, {});
      const terrain = await this.#loader.load(wanted, files, load.abort.signal, (label, fraction) =>
        this.#emit('progress', { label, fraction, cancellable }),
      );
      await this.#inTurn(() => this.#install(terrain, load)).catch((error) => {
        terrain.supply?.close();
        throw error;
      });
    } finally {
      if (this.#load === load) {
        this.#load = null;
        this.#emit('progress', null);
      }
    }
  }

  /**
   * @param {Terrain} terrain
   * @param {Load} load
   */
  async #install(terrain, { changes, files, abort: { signal } }) {
    const next = this.#changed(changes);
    let adopt = null;
    while (!adopt) {
      signal.throwIfAborted();
      const attached = await this.#provide(next, files, Boolean(terrain.supply));
      adopt = await this.#machine.offerTerrain(terrain, next, attached);
    }
    this.#life.signal.throwIfAborted();
    adopt(!signal.aborted);
    signal.throwIfAborted();
    if (terrain.supply) terrain.supply.onarrival = () => this.#painter.pump.request();
    this.#files = files;
    this.#adopt(next, changes, true);
    this.#emit('terrain', terrain.info);
  }

  /**
   * @param {Settings} next
   * @param {Settings} changes
   * @param {boolean} [elsewhere] Whether the view is of a new place.
   */
  #adopt(next, changes, elsewhere = next.scene !== this.#painter.settings.scene) {
    const { input, pilot } = this.#painter;
    this.#painter.settings = next;
    if ('cam' in changes) input.stop();
    pilot.apply(next, changes);
    if (elsewhere && prefersCalm()) pilot.stand();
    this.#emit('change');
  }
}
