// The second picture of a comparison: a canvas of its own over the first, cut at the divider.

import { Renderer } from '../wasm/viewer.js';
import { compared, flat } from './settings.js';

/** @import { Stats } from './frames.js' */
/** @import { Terrain } from './loader.js' */
/** @import { Turn } from './pump.js' */
/** @import { Settings } from './settings.js' */

export class Twin {
  #first;
  #canvas = document.createElement('canvas');
  /** @type {Renderer | undefined} Opened by the first comparison, and kept. */
  #renderer;
  /** @type {Terrain['drape']} */
  #drape;
  #hasTerrain = false;
  #shown = false;

  /** @param {HTMLCanvasElement} first */
  constructor(first) {
    this.#first = first;
    Object.assign(this.#canvas.style, { position: 'absolute', pointerEvents: 'none' });
  }

  /**
   * Says that the first picture has a new terrain.
   * @param {Terrain['drape']} drape
   */
  terrainChanged(drape) {
    [this.#drape, this.#hasTerrain, this.#shown] = [drape, false, false];
  }

  /**
   * Follows the settings as they are by the time that it has a GPU.
   * @param {Renderer} first
   * @param {() => Settings} current
   */
  async follow(first, current) {
    if (current().compare) this.#renderer ??= await Renderer.open(this.#canvas);
    const [settings, renderer] = [current(), this.#renderer];
    this.#shown = Boolean(settings.compare && renderer);
    if (!this.#shown || !renderer) return this.#canvas.remove();
    if (!this.#hasTerrain) {
      renderer.shareTerrain(first, flat(compared(settings)));
      if (this.#drape) renderer.setDrape(...this.#drape.size, this.#drape.rgba);
      this.#hasTerrain = true;
    }
    renderer.configure(flat(compared(settings)));
    this.divide(Number(settings.divider));
    this.#first.after(this.#canvas);
  }

  /** @param {number} share Of the width, from the left. */
  divide(share) {
    this.#canvas.style.clipPath = `inset(0 0 0 ${100 * share}%)`;
  }

  /**
   * @param {Float64Array} pose
   * @param {number} width
   * @param {number} height
   * @returns {Turn | undefined}
   */
  stream(pose, width, height) {
    return this.#active()?.stream(pose, width, height);
  }

  prepare() {
    return this.#active()?.prepare() ?? 1;
  }

  settled() {
    return this.#active()?.settled() ?? true;
  }

  /**
   * @param {Float64Array} pose
   * @param {number} width
   * @param {number} height
   * @returns {Promise<Stats> | undefined}
   */
  draw(pose, width, height) {
    if (!this.#shown) return undefined;
    const { offsetLeft, offsetTop, clientWidth, clientHeight, style } = this.#first;
    Object.assign(this.#canvas.style, {
      inset: `${offsetTop}px auto auto ${offsetLeft}px`,
      width: `${clientWidth}px`,
      height: `${clientHeight}px`,
      objectFit: style.objectFit,
    });
    return this.#active()?.draw(pose, width, height);
  }

  /**
   * Draws its side of the divider over a copy of the first picture.
   * @param {OffscreenCanvasRenderingContext2D} context
   * @param {number} share
   */
  copyTo(context, share) {
    if (!this.#shown) return;
    const { width, height } = this.#canvas;
    context.rect(Math.round(share * width), 0, width, height);
    context.clip();
    context.drawImage(this.#canvas, 0, 0);
  }

  #active() {
    return this.#shown ? this.#renderer : undefined;
  }
}
