// A terrain viewer on one canvas. It knows nothing of the page around it, and speaks by events.
//
// `ready`, `set`, `settings` and `frame` are the supported interface. The rest serves the panels.

import init, { Renderer } from '../wasm/viewer.js';
import { Frames, nextTask } from './frames.js';
import { Input } from './input.js';
import { LOCAL, Loader } from './loader.js';
import { Pilot, poseText } from './pilot.js';
import { Pump } from './pump.js';
import * as table from './settings.js';
import { CanvasSize } from './size.js';
import { Twin } from './twin.js';

/** @import { Stats } from './frames.js' */
/** @import { Info, LocalFiles, Report } from './loader.js' */
/** @import { Settings } from './settings.js' */
/** @import { Supply } from './supply.js' */

/**
 * @typedef {object} Events
 * @property {undefined} change Settings were applied, or the visitor took over from the flight.
 * @property {undefined} loading A terrain has been asked for.
 * @property {Info} terrain A new terrain is in place.
 * @property {Stats} frame The GPU has finished a frame.
 * @property {Fates} fates The same, with the `map` setting.
 * @property {Progress | null} progress Long work is under way, or (null) no longer.
 * @property {Error} problem Something was refused. The view that was there stays.
 */

/**
 * @typedef {object} Fates
 * @property {Uint32Array[]} areas What was drawn, occluded, and outside the frustum: the west, north,
 *   east and south samples of each area.
 * @property {number[]} pose
 * @property {number} aspect
 */

/** @typedef {{label: string, fraction: number | null, cancellable: boolean}} Progress */

/** @typedef {{changes: Settings, files: LocalFiles, abort: AbortController}} Load */

/** How long preparation may hold the main thread at a stretch. */
const SLICE_MS = 12;

/** @type {Promise<unknown> | undefined} */
let wasmLoaded;

export class Viewer {
  /** @type {Promise<void>} Settles with the first frame. */
  ready;
  /** @type {Promise<unknown>} Settles, before `ready`, once the settings table can be read. */
  loaded = (wasmLoaded ??= init());

  #events = new EventTarget();
  #loader = new Loader();
  #frames = new Frames({
    draw: () => this.#draw(),
    moving: () =>
      this.#pilot.flying ||
      this.#input.active ||
      !this.#renderer.settled() ||
      !this.#twin.settled(),
    drawn: (stats) => {
      if (this.#supply) {
        stats.stream_ms = this.#pump.takeLongest();
        this.#pump.request();
      }
      this.#emit('frame', stats);
    },
    failed: (error) => this.#report(error),
  });
  #pump = new Pump({
    turn: () => {
      const view = this.#view();
      return [this.#renderer.stream(...view), this.#twin.stream(...view) ?? []].flat();
    },
    changed: () => this.#frames.invalidate(),
    failed: (error) => this.#report(error),
  });
  /** @type {Supply | undefined} */
  #supply;
  #size;
  #input;
  #twin;
  // These two exist from the moment that there is a GPU, before which nothing uses them.
  #renderer = /** @type {Renderer} */ (/** @type {unknown} */ (undefined));
  #pilot = /** @type {Pilot} */ (/** @type {unknown} */ (undefined));
  /** @type {Settings} The pilot has the current `cam` and `time`. */
  #settings = {};
  /** @type {LocalFiles} */
  #files = new Map();
  /** @type {Load | null} */
  #load = null;
  /** @type {Promise<void> | null} */
  #preparation = null;
  /** How many changes are on their way to the picture. */
  #showing = 0;
  #hasTerrain = false;

  /**
   * @param {HTMLCanvasElement} canvas Sized by CSS.
   * @param {Record<string, unknown>} [settings] A bad one is reported, and left at its default.
   * @param {{keyboard?: HTMLElement}} [options] The element in which keys steer, if not the canvas.
   */
  constructor(canvas, settings = {}, { keyboard = canvas } = {}) {
    const redraw = () => this.#frames.invalidate();
    this.#size = new CanvasSize(canvas, redraw);
    this.#twin = new Twin(canvas);
    this.#input = new Input(canvas, keyboard, () => Number(this.#settings.fov ?? 0), redraw);
    this.ready = this.#start(canvas, table.asText(settings));
  }

  /**
   * Changes settings, all or none. Settles when a frame has been drawn with them.
   * @param {Record<string, unknown>} changes
   * @returns {Promise<void>}
   */
  set(changes) {
    return this.#request(changes);
  }

  /**
   * Every setting as text, which is empty where it is unset.
   * @returns {Settings}
   */
  settings() {
    return { ...this.#settings, ...(this.#hasTerrain && this.#pilot.settings()) };
  }

  /**
   * Draws one whole frame afresh, and gives its stats when the GPU has finished it.
   * @returns {Promise<Stats>}
   */
  async frame() {
    await this.ready;
    return this.#frames.next();
  }

  /**
   * Sets `terrain` or `drape` to the visitor's own files.
   * @param {'terrain' | 'drape'} key
   * @param {string} name What they are to be called.
   * @param {File[]} files
   * @param {Settings} [changes] To be made along with it.
   */
  open(key, name, files, changes) {
    return this.#request({ ...changes, [key]: LOCAL + name }, new Map([[LOCAL + name, files]]));
  }

  /** Gives up the terrain that is being loaded. */
  cancel() {
    this.#load?.abort.abort();
  }

  /** Whether the picture has yet to come to rest. */
  busy() {
    return Boolean(this.#load || this.#showing) || this.#frames.busy || this.#pump.busy;
  }

  /** Whether the terrain in view is streamed. */
  get streamed() {
    return Boolean(this.#supply);
  }

  /** The camera's place now, as `cam` spells it, even on the flight. */
  pose() {
    return this.#hasTerrain ? poseText(this.#pilot.pose()) : '';
  }

  /**
   * The height of the ground as drawn.
   * @param {number} x
   * @param {number} z
   */
  groundM(x, z) {
    return this.#renderer.groundM(x, z);
  }

  /** @param {number} share Moves a comparison's divider without changing the setting. */
  previewDivider(share) {
    this.#twin.divide(share);
  }

  /**
   * Lends the GPU to the laboratory: nothing else is drawn until `work` has settled.
   * @template Result
   * @param {(renderer: Renderer, size: number[], supply?: Supply) => Promise<Result>} work
   */
  async lend(work) {
    await this.#show();
    this.#frames.pause(true);
    try {
      const size = this.#size.fit(this.#settings.size, this.#renderer.largestSide());
      return await work(this.#renderer, size, this.#supply);
    } finally {
      this.#frames.pause(false);
    }
  }

  /**
   * Reads a terrain without showing it.
   * @param {Settings} settings
   * @param {AbortSignal} signal
   * @param {Report} report
   */
  read(settings, signal, report) {
    return this.#loader.load(settings, this.#files, signal, report);
  }

  /**
   * @template {keyof Events} Type
   * @param {Type} type
   * @param {(detail: Events[Type]) => void} listener
   */
  on(type, listener) {
    this.#events.addEventListener(type, (event) => {
      listener(/** @type {CustomEvent} */ (event).detail);
    });
  }

  /**
   * @template {keyof Events} Type
   * @param {Type} type
   * @param {Events[Type]} [detail]
   */
  #emit(type, detail) {
    this.#events.dispatchEvent(new CustomEvent(type, { detail }));
  }

  /** @param {unknown} error */
  #report(error) {
    const problem = error instanceof Error ? error : new Error(`${error}`);
    if (problem.name !== 'AbortError') this.#emit('problem', problem);
  }

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Settings} asked
   */
  async #start(canvas, asked) {
    this.#renderer = await openRenderer(canvas, this.loaded);
    this.#pilot = new Pilot(this.#renderer);
    const wanted = table.salvage(asked, this.#renderer.largestSide(), (error) =>
      this.#report(error),
    );
    const elsewhere = table.complete({ ...wanted, ...table.leavingTerrain() });
    // Fall back to the default terrain, and then to the defaults altogether.
    const fallbacks = [wanted, elsewhere, table.complete({})];
    const attempts = [...new Map(fallbacks.map((each) => [JSON.stringify(each), each])).values()];
    for (const attempt of attempts) {
      try {
        this.#settings = attempt;
        this.#emit('change');
        return await this.#apply(attempt);
      } catch (error) {
        if (attempt === attempts.at(-1)) throw error;
        this.#report(error);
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
      this.#report(error);
      this.#emit('change'); // Controls that ran ahead return to what holds.
      throw error;
    }
  }

  /**
   * @param {Settings} changes
   * @param {LocalFiles} [files]
   */
  async #apply(changes, files) {
    const next = this.#changed(changes);
    const [previous, pending] = [this.settings(), this.#load];
    const reload = !this.#hasTerrain || files || !table.sameTerrain(this.#settings, next);
    if ('terrain' in changes) this.cancel();
    if (reload) {
      // A change to a terrain that is still on its way restarts it.
      const base = 'terrain' in changes ? null : pending;
      const known = new Map([...(base?.files ?? this.#files), ...(files ?? [])]);
      await this.#replaceTerrain({ ...base?.changes, ...changes }, known);
    } else {
      this.#renderer.configure(table.flat(next));
      // Later changes win over those that wait for a terrain.
      if (pending) Object.assign(pending.changes, changes);
      this.#adopt(next, changes);
    }
    await this.#show().catch(async (error) => {
      // Only drawing can tell that a view is too much for the GPU.
      if (!reload && this.#settings === next) {
        this.#renderer.configure(table.flat(previous));
        this.#adopt(previous, changes);
        await this.#show();
      }
      throw error;
    });
  }

  async #show() {
    this.#showing += 1;
    try {
      await this.#twin.follow(this.#renderer, () => this.#settings);
      await (this.#preparation ??= this.#prepare().finally(() => (this.#preparation = null)));
      await this.#frames.next();
    } finally {
      this.#showing -= 1;
    }
  }

  /** @param {Settings} changes */
  #changed(changes) {
    return table.changed(this.#settings, changes, this.#renderer.largestSide());
  }

  /**
   * The old terrain flies on, and other settings can change, until the new one is ready.
   * @param {Settings} changes
   * @param {LocalFiles} files
   */
  async #replaceTerrain(changes, files) {
    this.cancel();
    const load = (this.#load = { changes, files, abort: new AbortController() });
    this.#emit('loading');
    try {
      const wanted = this.#changed(changes);
      // The default terrain, when it is the first, leaves nothing to go back to.
      const cancellable = this.#hasTerrain || !table.sameTerrain(wanted, {});
      const { buffers, supply, info, drape, build_ms } = await this.#loader.load(
        wanted,
        files,
        load.abort.signal,
        (label, fraction) => this.#emit('progress', { label, fraction, cancellable }),
      );
      let [next, unused] = [wanted, supply];
      try {
        next = this.#changed(changes);
        this.#renderer.setTerrain(buffers, supply, build_ms, table.flat(next));
        [unused, this.#supply] = [this.#supply, supply];
      } finally {
        unused?.close();
      }
      if (supply) supply.onarrival = () => this.#pump.request();
      if (drape) this.#renderer.setDrape(...drape.size, drape.rgba);
      this.#twin.terrainChanged(drape);
      this.#files = files;
      this.#hasTerrain = true;
      this.#pilot.setTerrain(info);
      this.#adopt(next, changes);
      this.#emit('terrain', info);
    } finally {
      if (this.#load === load) {
        this.#load = null;
        this.#emit('progress', null);
      }
    }
  }

  /**
   * @param {Settings} next
   * @param {Settings} changes
   */
  #adopt(next, changes) {
    this.#settings = next;
    /** @param {string} key */
    const given = (key) => (key in changes ? next[key] : undefined);
    this.#pilot.apply({ cam: given('cam'), time: given('time') });
    this.#emit('change');
  }

  /** Lets the chosen algorithm prepare, a slice at a time, with the last picture standing. */
  async #prepare() {
    this.#frames.pause(true);
    let since = performance.now();
    try {
      for (
        let fraction;
        (fraction = Math.min(this.#renderer.prepare(), this.#twin.prepare())) < 1;
      ) {
        if (performance.now() - since < SLICE_MS) continue;
        const label = `Preparing ${this.#settings.lod}`;
        this.#emit('progress', { label, fraction, cancellable: false });
        await nextTask();
        since = performance.now();
      }
    } finally {
      if (!this.#load) this.#emit('progress', null);
      this.#frames.pause(false);
    }
  }

  /** @returns {[pose: Float64Array, width: number, height: number]} */
  #view() {
    const [width, height] = this.#size.fit(this.#settings.size, this.#renderer.largestSide());
    return [Float64Array.from(this.#pilot.pose()), width, height];
  }

  /** @returns {Promise<Stats>} */
  #draw() {
    const wasFlying = this.#pilot.flying;
    this.#pilot.advance(this.#input.take());
    const [[pose, width, height], start] = [this.#view(), performance.now()];
    const sides = [this.#renderer.draw(pose, width, height), this.#twin.draw(pose, width, height)];
    if (wasFlying !== this.#pilot.flying) this.#emit('change');
    return Promise.all(sides).then(([{ fates, ...stats }, compared]) => {
      if (fates) this.#emit('fates', { areas: fates, pose: [...pose], aspect: width / height });
      // The two sides are drawn together, so they share a frame time.
      if (compared) stats.compared = { ...compared, frame_ms: performance.now() - start };
      return stats;
    });
  }
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Promise<unknown>} loaded
 */
async function openRenderer(canvas, loaded) {
  /** @param {string} message */
  const unsupported = (message) => new DOMException(message, 'NotSupportedError');
  if (!isSecureContext) throw unsupported('WebGPU is only given to pages on https or localhost');
  if (!('gpu' in navigator) || !navigator.gpu) throw unsupported('this browser has no WebGPU');
  await loaded;
  return Renderer.open(canvas).catch((error) => {
    throw unsupported(`WebGPU could not be started: ${error.message}`);
  });
}
