// Draws a viewer's frames: moves the camera, chooses the size, and has both sides of a comparison drawn.

import { Frames, nextTask } from './frames.js';
import { Input } from './input.js';
import { Pace } from './pace.js';
import { Pilot } from './pilot.js';
import { Pump } from './pump.js';
import { Resolver } from './resolver.js';
import { CanvasSize } from './size.js';
import { Twin } from './twin.js';

/** @import { Machine } from './machine.js' */
/** @import { Settings } from './settings.js' */
/** @import { Stats } from './types.js' */
/** @import { Emit } from './viewer.js' */

/** How long preparation may hold the main thread at a stretch. */
const SLICE_MS = 12;

export class Painter {
  /** @type {Settings} The pilot has the current `cam` and `time`. */
  settings = {};
  pilot = new Pilot(() => this.#machine.renderer);
  input;
  twin;
  frames = new Frames({
    draw: (awaited) => this.#draw(awaited),
    moving: () =>
      this.pilot.moving ||
      this.input.active ||
      !this.#machine.renderer.settled() ||
      !this.twin.settled(),
    drawn: (stats) => this.#drawn(stats),
    failed: (error) => this.#emit('problem', error),
  });
  pump = new Pump({
    turn: () => {
      if (this.#machine.rebuilding) return [];
      const view = this.view();
      return [this.#machine.renderer.stream(view), this.twin.stream(view) ?? []].flat();
    },
    changed: () => this.frames.invalidate(),
    failed: (error) => this.#emit('problem', error),
  });

  #canvas;
  #machine;
  #emit;
  #size;
  #resolver;
  #pace = new Pace(() => this.frames.invalidate());
  /** @type {Promise<void> | null} */
  #preparation = null;
  /** @type {((canvas: HTMLCanvasElement, from: number) => void)[]} What wants the next frame's pixels. */
  #readers = [];

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {HTMLElement} keyboard
   * @param {Machine} machine
   * @param {Emit} emit
   * @param {AbortSignal} signal Ends it.
   */
  constructor(canvas, keyboard, machine, emit, signal) {
    this.#canvas = canvas;
    this.#machine = machine;
    this.#emit = emit;
    const wake = () => this.frames.invalidate();
    const click = (/** @type {number[]} */ at) =>
      this.#pick(at).catch((error) => emit('problem', error));
    this.#size = new CanvasSize(canvas, wake, signal);
    this.#resolver = new Resolver((progress) => emit('progress', progress));
    this.twin = new Twin(canvas, (progress) => emit('progress', progress));
    this.input = new Input(canvas, keyboard, { wake, click }, signal);
    signal.addEventListener('abort', () => {
      this.frames.close(signal.reason);
      this.pump.close();
      this.#pace.share(false);
      this.#resolver.dismiss();
      this.twin.close();
    });
  }

  get busy() {
    return this.frames.busy || this.pump.busy || this.#pace.lowered;
  }

  /** Gives up a slow frame of a method on the CPU, and says which side's that was, if any. */
  giveUp() {
    const slow = [this.#resolver, this.twin.resolver].findIndex((resolver) => resolver.slow);
    [this.#resolver, this.twin.resolver][slow]?.dismiss();
    return ['left', 'right'][slow];
  }

  /** `x, y, z, yaw, pitch, roll, width, height, seconds`. */
  view(share = 1) {
    const size = this.#size.fit(this.settings.size, this.#machine.largestSide);
    const lowered = size.map((side) => Math.ceil(side * share));
    return Float64Array.from([...this.pilot.pose(), ...lowered, this.pilot.seconds]);
  }

  /** Settles when a frame has been drawn with the settings as they are now. */
  async show() {
    await this.#ready();
    return this.frames.next();
  }

  async picture() {
    /** @type {[ImageBitmap, number][]} */
    const sides = [];
    this.#readers.push((canvas, from) => {
      const copy = new OffscreenCanvas(canvas.width, canvas.height);
      copy.getContext('2d')?.drawImage(canvas, 0, 0);
      sides[Number(canvas !== this.#canvas)] = [copy.transferToImageBitmap(), from];
    });
    await this.frames.next();
    const [[{ width, height }]] = sides;
    const whole = new OffscreenCanvas(width, height);
    for (const [side, from] of sides) {
      const left = Math.round(from * width);
      whole.getContext('2d')?.drawImage(side, left, 0, width, height, left, 0, width, height);
    }
    return whole.convertToBlob();
  }

  async #ready() {
    await this.#machine.rebuilding;
    await this.twin.follow(this.#machine, () => this.settings);
    await (this.#preparation ??= this.#prepare().finally(() => (this.#preparation = null)));
  }

  /** Lets the chosen algorithm prepare, a slice at a time, with the last picture standing. */
  async #prepare() {
    this.frames.pause(true);
    let [since, shown] = [performance.now(), false];
    try {
      const step = () => Math.min(this.#machine.renderer.prepare(), this.twin.prepare());
      for (let fraction; (fraction = step()) < 1;) {
        if (performance.now() - since < SLICE_MS) continue;
        this.#emit('progress', {
          label: `Preparing ${this.settings.lod}`,
          fraction,
          cancellable: false,
        });
        await nextTask();
        [since, shown] = [performance.now(), true];
      }
    } finally {
      if (shown) this.#emit('progress', null);
      this.frames.pause(false);
    }
  }

  /**
   * A frame whose renderer is lost or replaced meanwhile is drawn again by the next one.
   * @param {boolean} awaited
   * @returns {Promise<Stats>}
   */
  async #draw(awaited) {
    const readers = awaited ? this.#readers.splice(0) : [];
    for (;;) {
      if (this.#machine.rebuilding) await this.#ready();
      const { renderer } = this.#machine;
      try {
        return await this.#submit(awaited, readers);
      } catch (error) {
        // The news of a lost device can come just after what it broke.
        await new Promise((resolve) => setTimeout(resolve, 20));
        if (renderer === this.#machine.renderer && !this.#machine.rebuilding) throw error;
        await this.#ready();
      }
    }
  }

  /**
   * @param {boolean} awaited
   * @param {((canvas: HTMLCanvasElement, from: number) => void)[]} readers
   */
  async #submit(awaited, readers) {
    const [wasFlying, movement, { settings }] = [this.pilot.flying, this.input.take(), this];
    this.pilot.advance(movement);
    if (wasFlying !== this.pilot.flying) this.#emit('change');
    const hurried =
      Boolean(wasFlying || movement) &&
      !awaited &&
      !settings.size &&
      settings.resolution === 'auto';
    const [share, start] = [this.#pace.share(hurried), performance.now()];
    const view = this.view(share);
    /** @type {(from: number) => (canvas?: HTMLCanvasElement) => void} */
    const shown = (from) => (canvas) =>
      readers.forEach((read) => read(canvas ?? this.#canvas, from));
    const left = this.#resolver.draw(this.#machine.renderer, view, settings, shown(0));
    const right = this.twin.draw(view, shown(Number(settings.divider)));
    const [{ stats, fates }, compared] = await Promise.all([left, right]);
    if (hurried) stats.resolution = share;
    // The two sides are drawn together, so they share a frame time.
    if (compared) stats.compared = { ...compared.stats, frame_ms: performance.now() - start };
    if (fates)
      this.#emit('fates', { areas: fates, pose: [...view.slice(0, 6)], aspect: view[6] / view[7] });
    return stats;
  }

  /** @param {Stats} stats */
  #drawn(stats) {
    if (this.#machine.terrain?.supply) {
      stats.stream_ms = this.pump.takeLongest();
      this.pump.request();
    }
    if (stats.resolution) this.#pace.learn(stats.frame_ms);
    this.#emit('frame', stats);
  }

  /** @param {number[]} at From the middle, in heights of the canvas. */
  async #pick(at) {
    const { scene, objects, movers, surface, culling } = this.settings;
    const pickable =
      scene !== 'terrain' || +objects + +movers > 0 || surface !== 'gpu' || culling === 'pvs';
    if (!this.#machine.terrain || !pickable) return;
    if (this.pilot.flying) {
      this.pilot.stand();
      this.#emit('change');
    }
    await this.show();
    const [view, { renderer }] = [this.view(), this.#machine];
    const [width, height] = view.slice(6);
    const [right, down] = this.#size.pixels(at, [width, height]);
    const [x, y] = [width / 2 + right, height / 2 + down].map(Math.floor);
    if (x < 0 || y < 0 || x >= width || y >= height) return;
    const hit = this.#resolver.hit(y * width + x) ?? (await renderer.hit(view, y * width + x));
    this.#emit('pick', renderer.pick(view, x + 0.5 - width / 2, y + 0.5 - height / 2, hit));
    this.frames.invalidate();
  }
}
