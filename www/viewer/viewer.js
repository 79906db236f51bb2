// A terrain viewer on one canvas. It knows nothing of the page around it, and speaks by events.
//
// `ready`, `set`, `settings` and `frame` are the supported interface. The rest serves the panels.

import init, { Renderer } from '../wasm/viewer.js';
import { Frames, nextTask } from './frames.js';
import { Input, prefersCalm } from './input.js';
import { LOCAL, Loader } from './loader.js';
import { Pace } from './pace.js';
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

/**
 * @typedef {object} Legend What a look's colours mean.
 * @property {string} title
 * @property {string} unit
 * @property {number[]} range The values of the first and the last colour.
 * @property {number[][]} colours
 * @property {number | null} contour_m Set where there are contours in place of colours.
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
    draw: (awaited) => this.#draw(awaited),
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
      if (stats.resolution) this.#pace.learn(stats.frame_ms);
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
  #pace = new Pace(() => this.#frames.invalidate());
  #pilot = new Pilot(() => this.#renderer);
  #life = new AbortController();
  /** @type {(() => void)[]} What wants the canvas while it still has the next frame. */
  #readers = [];
  #canvas;
  /** @type {Supply | undefined} */
  #supply;
  #size;
  #input;
  #twin;
  // It exists from the moment that there is a GPU, before which nothing uses it.
  #renderer = /** @type {Renderer} */ (/** @type {unknown} */ (undefined));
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
    this.#canvas = canvas;
    const listener = { wake: redraw, click: () => {} };
    this.#input = new Input(canvas, keyboard, listener, this.#life.signal);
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
    return (
      Boolean(this.#load || this.#showing) ||
      this.#frames.busy ||
      this.#pump.busy ||
      this.#pace.lowered
    );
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

  /**
   * Metres east, up without exaggeration, and south, of the ground under the pointer.
   * @param {MouseEvent} [pointer] Without one, in the middle of the picture.
   */
  placeAt(pointer) {
    const at = pointer ? this.#input.pointOf(pointer) : [0, 0];
    const place = this.#hasTerrain ? this.#pilot.placeAt(at) : undefined;
    return place?.with(1, place[1] / Number(this.#settings.exaggeration));
  }

  /** @returns {Legend | null} */
  legend() {
    return this.#hasTerrain ? this.#renderer.legend() : null;
  }

  /**
   * The view at full resolution, as a PNG file.
   * @returns {Promise<Blob>}
   */
  async picture() {
    await this.ready;
    const copy = new OffscreenCanvas(1, 1);
    const context = /** @type {OffscreenCanvasRenderingContext2D} */ (copy.getContext('2d'));
    this.#readers.push(() => {
      [copy.width, copy.height] = [this.#canvas.width, this.#canvas.height];
      context.drawImage(this.#canvas, 0, 0);
      this.#twin.copyTo(context, Number(this.#settings.divider));
    });
    await this.#frames.next();
    return copy.convertToBlob();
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
      const first = !this.#hasTerrain;
      this.#hasTerrain = true;
      this.#adopt(next, changes);
      if (first && prefersCalm()) this.#pilot.stand();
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
    if ('cam' in changes) this.#input.stop();
    this.#pilot.apply(next, changes);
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

  /**
   * @param {boolean} awaited
   * @returns {Promise<Stats>}
   */
  #draw(awaited) {
    const [wasFlying, movement] = [this.#pilot.flying, this.#input.take()];
    this.#pilot.advance(movement);
    const { resolution, size } = this.#settings;
    const hurried = Boolean(wasFlying || movement) && !awaited && !size && resolution === 'auto';
    const [[pose, ...full], share, start] = [
      this.#view(),
      this.#pace.share(hurried),
      performance.now(),
    ];
    const [width, height] = full.map((side) => Math.ceil(side * share));
    const sides = [this.#renderer.draw(pose, width, height), this.#twin.draw(pose, width, height)];
    if (awaited) for (const read of this.#readers.splice(0)) read();
    if (wasFlying !== this.#pilot.flying) this.#emit('change');
    return Promise.all(sides).then(([{ fates, ...stats }, compared]) => {
      if (hurried) stats.resolution = share;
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
