// The second picture of a comparison: a canvas of its own over the first, cut at the divider.

import { Resolver } from './resolver.js';
import { compared, flat } from './settings.js';

/** @import { Machine } from './machine.js' */
/** @import { Renderer } from './modules.js' */
/** @import { Turn } from './pump.js' */
/** @import { Settings } from './settings.js' */

export class Twin {
  resolver;
  #first;
  #canvas = document.createElement('canvas');
  /** @type {Renderer | undefined} */
  #renderer;
  /** @type {Promise<void> | undefined} */
  #opening;
  /** @type {Partial<Pick<Machine, 'renderer' | 'terrain'>>} What the first picture had. */
  #followed = {};
  /** @type {Settings | undefined} Set while it is shown. */
  #settings;

  /**
   * @param {HTMLCanvasElement} first
   * @param {ConstructorParameters<typeof Resolver>[0]} progress
   */
  constructor(first, progress) {
    this.#first = first;
    this.resolver = new Resolver(progress);
  }

  /**
   * Follows the settings as they are by the time that it has a GPU.
   * @param {Machine} machine
   * @param {() => Settings} current
   */
  async follow(machine, current) {
    while (current().compare && this.#followed.renderer !== machine.renderer) {
      await (this.#opening ??= this.#open(machine).finally(() => (this.#opening = undefined)));
    }
    const [settings, renderer, { terrain }] = [current(), this.#renderer, machine];
    if (!settings.compare || !renderer) return this.close();
    const anew = this.#followed.terrain !== terrain;
    renderer.share(machine.renderer, anew, flat(compared(settings)));
    if (anew && terrain?.drape) renderer.setDrape(...terrain.drape.size, terrain.drape.rgba);
    [this.#followed.terrain, this.#settings] = [terrain, compared(settings)];
    this.divide(Number(settings.divider));
    this.#first.after(this.#canvas);
  }

  close() {
    this.resolver.dismiss();
    this.#renderer?.free();
    this.#canvas.remove();
    [this.#renderer, this.#settings, this.#followed] = [undefined, undefined, {}];
  }

  /** @param {number} share Of the width, from the left. */
  divide(share) {
    this.#canvas.style.clipPath = `inset(0 0 0 ${100 * share}%)`;
  }

  /**
   * @param {Float64Array} view
   * @returns {Turn | undefined}
   */
  stream(view) {
    return this.#active()?.stream(view);
  }

  prepare() {
    return this.#active()?.prepare() ?? 1;
  }

  settled() {
    return this.#active()?.settled() ?? true;
  }

  /**
   * @param {Float64Array} view
   * @param {(canvas: HTMLCanvasElement) => void} shown
   */
  async draw(view, shown) {
    const renderer = this.#renderer;
    if (!this.#settings || !renderer) return undefined;
    const { offsetLeft, offsetTop, clientWidth, clientHeight, style } = this.#first;
    Object.assign(this.#canvas.style, {
      inset: `${offsetTop}px auto auto ${offsetLeft}px`,
      width: `${clientWidth}px`,
      height: `${clientHeight}px`,
      objectFit: style.objectFit,
    });
    try {
      return await this.resolver.draw(renderer, view, this.#settings, () => shown(this.#canvas));
    } catch (error) {
      // Ending a comparison frees its GPU, with whatever frame was on it.
      if (renderer === this.#renderer) throw error;
      return undefined;
    }
  }

  /** @param {Machine} machine */
  async #open({ module, renderer: first }) {
    this.close();
    this.#canvas = document.createElement('canvas');
    Object.assign(this.#canvas.style, { position: 'absolute', pointerEvents: 'none' });
    this.#renderer = await module.Renderer.open(this.#canvas);
    this.#followed = { renderer: first };
  }

  #active() {
    return this.#settings && this.#renderer;
  }
}
