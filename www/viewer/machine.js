// The renderer behind a canvas, and all that it would take to make that again: in a fuller module
// when the settings need one, or after its device is lost.

import { start } from './modules.js';
import { flat, limits, needs } from './settings.js';

/** @import { Attached } from './attachments.js' */
/** @import { Terrain } from './loader.js' */
/** @import { Edition, Renderer, Studio } from './modules.js' */
/** @import { Settings } from './settings.js' */

/** A device that was just lost may take a moment to be had again. */
const RETRIES_MS = [0, 300, 1500, 5000];
/** Running out of memory halves the picture's sides, down to this. */
const LEAST_SIDE = 256;

export class Machine {
  // These two exist once `open` has settled, before which nothing uses them.
  renderer = /** @type {Renderer} */ (/** @type {unknown} */ (undefined));
  module = /** @type {Studio} */ (/** @type {unknown} */ (undefined));
  /** @type {Omit<Terrain, 'buffers'> | undefined} */
  terrain;
  /** @type {Promise<void> | undefined} Set while the renderer is being replaced. */
  rebuilding;
  /** The most pixels along a side of the picture. */
  largestSide = Infinity;

  #canvas;
  #listener;
  /** @type {Edition} */
  #edition = 'viewer';
  /** @type {Settings} */
  #settings = {};
  /** @type {Attached} */
  #attached = {};
  /** @type {Attached} */
  #offered = {};
  #closed = false;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {{rebuilt: () => void, problem: (error: unknown) => void}} listener
   * @param {AbortSignal} signal
   */
  constructor(canvas, listener, signal) {
    this.#canvas = canvas;
    this.#listener = listener;
    /** @param {Event} event */
    const lost = (event) => {
      event.preventDefault();
      const restored = new Promise((resolve) =>
        canvas.addEventListener('webglcontextrestored', resolve, { once: true }),
      );
      this.#recover(restored);
    };
    canvas.addEventListener('webglcontextlost', lost, { signal });
  }

  /** @param {() => Settings} wanted Asked once the settings table can be read. */
  async open(wanted) {
    const [adapter] = await Promise.all([
      navigator.gpu?.requestAdapter().catch(() => null),
      start('viewer'),
    ]);
    if (!adapter && !document.createElement('canvas').getContext('webgl2')) {
      throw unsupported('this browser has neither WebGPU nor WebGL2');
    }
    limits.webgl = !adapter;
    const edition = needs(wanted()).full ? 'studio' : 'viewer';
    await this.#replace(adapter ? edition : 'webgl');
  }

  /** Whether its module has everything. */
  get full() {
    return this.#edition !== 'viewer';
  }

  /** Changes to the full module, if it has not. */
  async complete() {
    await this.rebuilding;
    if (this.full) return;
    await start('studio');
    await (this.rebuilding ?? this.#rebuild(() => this.#replace('studio')));
    if (!this.full) await this.complete();
  }

  /**
   * Nothing changes if they are refused.
   * @param {Settings} settings
   * @param {Attached} attached
   */
  configure(settings, attached) {
    this.#offer(attached);
    this.renderer.configure(flat(settings));
    [this.#settings, this.#attached] = [settings, attached];
  }

  /**
   * Makes a terrain ready beside the present one, and gives the function that takes it or drops it.
   * @param {Terrain} terrain
   * @param {Settings} settings
   * @param {Attached} attached
   */
  async offerTerrain({ buffers, ...terrain }, settings, attached) {
    const renderer = this.renderer;
    /** @type {GPUDevice | undefined} */
    const device = renderer.device();
    this.#offer(attached);
    device?.pushErrorScope('out-of-memory');
    let shortage;
    try {
      renderer.offerTerrain(buffers, terrain.supply, terrain.build_ms, flat(settings));
    } finally {
      shortage = device?.popErrorScope().catch(() => null);
    }
    const short = await shortage;
    if (renderer !== this.renderer || this.rebuilding) return null;
    if (short) {
      renderer.adopt(false);
      throw new Error('the GPU has not enough memory for this terrain: try a crop');
    }
    return (/** @type {boolean} */ taken) => {
      renderer.adopt(taken);
      if (!taken) return;
      if (terrain.drape) renderer.setDrape(...terrain.drape.size, terrain.drape.rgba);
      this.terrain?.supply?.close();
      [this.terrain, this.#settings, this.#attached] = [terrain, settings, attached];
    };
  }

  close() {
    this.#closed = true;
    this.terrain?.supply?.close();
    this.renderer?.free();
  }

  /** @param {Attached} attached */
  #offer({ scene, bake }) {
    if (scene !== this.#offered.scene) this.renderer.offerScene(scene);
    this.#offered.scene = scene;
    if (bake !== this.#offered.bake) this.renderer.offerBake(bake);
    this.#offered.bake = bake;
  }

  /** @param {() => Promise<void>} work */
  #rebuild(work) {
    this.rebuilding = work().finally(() => (this.rebuilding = undefined));
    return this.rebuilding.then(() => this.#listener.rebuilt());
  }

  /** @param {Promise<unknown>} [possible] */
  async #recover(possible) {
    const lost = this.renderer;
    await this.rebuilding?.catch(() => {});
    if (this.#closed || this.renderer !== lost || this.rebuilding) return;
    const again = async () => {
      await possible;
      for (const wait_ms of RETRIES_MS) {
        await new Promise((resolve) => setTimeout(resolve, wait_ms));
        try {
          return await this.#replace(this.#edition);
        } catch (cause) {
          if (this.#closed || wait_ms === RETRIES_MS.at(-1)) {
            throw new Error('the GPU was lost, and has not come back: reload the page', { cause });
          }
        }
      }
    };
    await this.#rebuild(again).catch(this.#listener.problem);
  }

  /** @param {Edition} edition */
  async #replace(edition) {
    const module = await start(edition);
    const renderer = await module.Renderer.open(this.#canvas).catch((error) => {
      throw unsupported(
        `${limits.webgl ? 'WebGL2' : 'WebGPU'} could not be started: ${error.message}`,
      );
    });
    const [old, offered] = [this.renderer, this.#offered];
    try {
      if (this.#closed) throw new DOMException('the viewer was destroyed', 'AbortError');
      [this.renderer, this.#offered] = [renderer, {}];
      if (this.terrain) {
        const { supply, build_ms, drape } = this.terrain;
        this.#offer(this.#attached);
        renderer.offerTerrain(old.terrainBuffers(), supply, build_ms, flat(this.#settings));
        renderer.adopt(true);
        if (drape) renderer.setDrape(...drape.size, drape.rgba);
        if (old.isRecorded()) renderer.setRecording(old.recording());
      }
    } catch (error) {
      [this.renderer, this.#offered] = [old, offered];
      renderer.free();
      throw error;
    }
    old?.free();
    [this.module, this.#edition] = [module, edition];
    this.largestSide = Math.min(this.largestSide, renderer.largestSide());
    this.#watch(renderer);
  }

  /** @param {Renderer} renderer */
  #watch(renderer) {
    /** @type {GPUDevice | undefined} */
    const device = renderer.device();
    device?.lost.then(() => (this.renderer === renderer ? this.#recover() : undefined));
    device?.addEventListener('uncapturederror', ({ error }) => {
      const current = this.renderer === renderer && !this.rebuilding;
      if (!(error instanceof GPUOutOfMemoryError) || !current) return;
      const side = Math.max(this.#canvas.width, this.#canvas.height) >> 1;
      if (this.largestSide <= LEAST_SIDE) return;
      this.largestSide = Math.max(side, LEAST_SIDE);
      const now = `pictures are now at most ${this.largestSide} pixels a side`;
      this.#listener.problem(new Error(`the GPU ran out of memory, so ${now}`));
      this.#recover();
    });
  }
}

/** @param {string} message */
const unsupported = (message) => new DOMException(message, 'NotSupportedError');
