// Puts a session's frames on the screen: passes on the input, chooses the size, and has each side drawn.

import { Side } from '../wasm/viewer.js';
import { CompareView } from './compare-view.js';
import { CpuFrameResolver } from './cpu-frames.js';
import { DynamicResolution } from './dynamic-resolution.js';
import { FrameScheduler, nextTask } from './frame-scheduler.js';
import { InputController } from './input.js';
import { CanvasSize } from './size.js';
import { StreamScheduler } from './stream-scheduler.js';

/** @import { SessionHost } from './session-host.js' */
/** @import { FrameResult, FrameSetup } from './session-types.js' */
/** @import { Events, Stats } from './types.js' */
/** @import { Emit } from './viewer.js' */

/**
 * @typedef {(side: Side, canvas: HTMLCanvasElement, left: number) => void} PixelReader It is given a
 *   side's canvas while that has the frame, and the fraction of the width at which the side starts.
 */

/** How long preparation may hold the main thread at a stretch. */
const SLICE_MS = 12;
/** How long after the failure of a frame the news of a lost device may still come. */
const LOSS_NEWS_MS = 20;

export class Presenter {
  input;
  compareView;
  frames = new FrameScheduler({
    draw: (awaited) => this.#draw(awaited),
    isChanging: () => this.input.active || this.#host.session.isChanging(),
    drawn: (stats) => this.#drawn(stats),
    failed: (error) => this.#emit('problem', error),
  });
  streaming = new StreamScheduler({
    step: () => (this.#host.rebuilding ? [] : this.#host.session.stream(...this.size())),
    changed: () => this.frames.invalidate(),
    failed: (error) => this.#emit('problem', error),
  });

  #canvas;
  #host;
  #emit;
  #canvasSize;
  /** One for each side. */
  #resolvers;
  #resolution = new DynamicResolution(() => this.frames.invalidate());
  /** @type {Promise<void> | undefined} */
  #preparation;
  /** @type {PixelReader[]} What wants the pixels of the next frame that is awaited. */
  #readers = [];

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {HTMLElement} keyboard The element in which keys steer.
   * @param {SessionHost} host
   * @param {Emit} emit
   * @param {AbortSignal} signal Ends it.
   */
  constructor(canvas, keyboard, host, emit, signal) {
    this.#canvas = canvas;
    this.#host = host;
    this.#emit = emit;
    const wake = () => this.frames.invalidate();
    /** @param {number[]} point */
    const click = (point) => this.#pick(point).catch((error) => emit('problem', error));
    /** @param {Events['progress']} progress */
    const report = (progress) => emit('progress', progress);
    this.#canvasSize = new CanvasSize(canvas, wake, signal);
    this.#resolvers = [Side.Left, Side.Right].map((side) => new CpuFrameResolver(side, report));
    this.compareView = new CompareView(canvas, host);
    this.input = new InputController(canvas, keyboard, { wake, click }, signal);
    signal.addEventListener('abort', () => {
      this.frames.close(signal.reason);
      this.streaming.close();
      this.#resolution.cancel();
      for (const resolver of this.#resolvers) resolver.close();
      this.compareView.remove();
    });
  }

  /** Whether the picture has yet to come to rest. */
  get busy() {
    return this.frames.busy || this.streaming.busy || this.#resolution.lowered;
  }

  /**
   * Gives up a slow frame of a method on the CPU, and returns whose it was, if there was one.
   * @returns {Side | undefined}
   */
  cancelSlowFrame() {
    const side = [Side.Left, Side.Right].find((side) => this.#resolvers[side].isSlow);
    if (side !== undefined) this.#resolvers[side].close();
    return side;
  }

  /**
   * Returns the picture's width and height at full resolution.
   * @returns {[number, number]}
   */
  size() {
    const { session } = this.#host;
    const [width, height] = this.#canvasSize.fit(session.frameSetup().size, session.maxSide);
    return [width, height];
  }

  /**
   * Returns where a pointer is from the picture's middle, in heights of the picture.
   * @param {{clientX: number, clientY: number}} pointer
   */
  pointInPicture(pointer) {
    const size = this.size();
    return this.#canvasSize.pixels(this.input.pointOf(pointer), size).map((px) => px / size[1]);
  }

  /** Settles when a frame has been drawn with the settings as they are now. */
  async show() {
    await this.#getReady();
    return this.frames.next();
  }

  /** Draws a frame, and returns it as a PNG file, with both sides of any comparison. */
  async picture() {
    /** @type {{image: ImageBitmap, left: number}[]} */
    const sides = [];
    this.#readers.push((side, canvas, left) => {
      const copy = new OffscreenCanvas(canvas.width, canvas.height);
      copy.getContext('2d')?.drawImage(canvas, 0, 0);
      sides[side] = { image: copy.transferToImageBitmap(), left };
    });
    await this.frames.next();
    const { width, height } = sides[Side.Left].image;
    const whole = new OffscreenCanvas(width, height);
    for (const { image, left } of sides) {
      const x = Math.round(left * width);
      whole.getContext('2d')?.drawImage(image, x, 0, width, height, x, 0, width, height);
    }
    return whole.convertToBlob();
  }

  async #getReady() {
    await this.#host.rebuilding;
    await this.compareView.update();
    this.#preparation ??= this.frames
      .pauseDuring(() => this.#prepare())
      .finally(() => (this.#preparation = undefined));
    await this.#preparation;
  }

  /** Lets the algorithms prepare, a slice at a time, with the last picture standing. */
  async #prepare() {
    const host = this.#host;
    let sliceStart = performance.now();
    let label = '';
    try {
      while (host.hasTerrain) {
        const fraction = host.session.prepare();
        if (fraction >= 1 && (await host.verifyDevice())) break;
        if (performance.now() - sliceStart < SLICE_MS) continue;
        label ||= `Preparing ${host.session.settings().lod}`;
        this.#emit('progress', { label, fraction, cancellable: false });
        await nextTask();
        sliceStart = performance.now();
      }
    } finally {
      if (label) this.#emit('progress', null);
    }
  }

  /**
   * Draws a frame. If its device is lost or replaced meanwhile, the next device draws it again.
   * @param {boolean} awaited Whether `frames.next` asked for it, and it is not merely due.
   * @returns {Promise<Stats>}
   */
  async #draw(awaited) {
    const host = this.#host;
    const readers = awaited ? this.#readers.splice(0) : [];
    for (;;) {
      if (host.rebuilding) await this.#getReady();
      const { generation } = host;
      try {
        return await this.#submit(awaited, readers);
      } catch (error) {
        await new Promise((resolve) => setTimeout(resolve, LOSS_NEWS_MS));
        if (generation === host.generation && !host.rebuilding) throw error;
        await this.#getReady();
      }
    }
  }

  /**
   * @param {boolean} awaited
   * @param {PixelReader[]} readers
   */
  async #submit(awaited, readers) {
    const { session } = this.#host;
    const wasFlying = session.isFlying();
    const movement = this.input.take();
    session.advance(movement);
    if (wasFlying !== session.isFlying()) this.#emit('change');

    /** @type {FrameSetup} */
    const setup = session.frameSetup();
    const mayLower = Boolean(wasFlying || movement) && !awaited && setup.mayLowerResolution;
    if (!mayLower) this.#resolution.cancel();
    const scale = mayLower ? this.#resolution.scaleInMotion() : 1;
    const fullSize = this.#canvasSize.fit(setup.size, session.maxSide);
    const size = fullSize.map((side) => Math.ceil(side * scale));

    const start = performance.now();
    const [{ stats, cullResults }, right] = await Promise.all([
      this.#drawSide(Side.Left, setup, size, readers),
      this.#drawRightSide(setup, size, readers),
    ]);
    if (mayLower) stats.resolution = scale;
    // The two sides are drawn together, so they share a frame time.
    if (right) stats.compared = { ...right.stats, frame_ms: performance.now() - start };
    if (cullResults) this.#emit('cull-results', cullResults);
    return stats;
  }

  /**
   * @param {FrameSetup} setup
   * @param {number[]} size
   * @param {PixelReader[]} readers
   */
  async #drawRightSide(setup, size, readers) {
    const { canvas } = this.compareView;
    if (!canvas || !setup.surfaces[Side.Right]) return void this.#resolvers[Side.Right].close();
    this.compareView.align();
    try {
      return await this.#drawSide(Side.Right, setup, size, readers);
    } catch (error) {
      // Ending a comparison frees its device, with whatever frame was on it.
      if (canvas === this.compareView.canvas) throw error;
      return undefined;
    }
  }

  /**
   * @param {Side} side
   * @param {FrameSetup} setup
   * @param {number[]} size
   * @param {PixelReader[]} readers
   * @returns {Promise<FrameResult>}
   */
  #drawSide(side, { surfaces, divider }, size, readers) {
    const { session } = this.#host;
    const canvas = (side === Side.Right && this.compareView.canvas) || this.#canvas;
    const onPresented = () => {
      for (const read of readers) read(side, canvas, side === Side.Right ? divider : 0);
    };
    const resolver = this.#resolvers[side];
    if (surfaces[side] !== 'gpu') return resolver.draw(session, size, onPresented);
    resolver.close();
    const result = session.draw(side, size[0], size[1]);
    onPresented();
    return result;
  }

  /** @param {Stats} stats */
  #drawn(stats) {
    if (this.#host.tileLoader) {
      stats.stream_ms = this.streaming.takeLongest();
      this.streaming.request();
    }
    if (stats.resolution) this.#resolution.record(stats.frame_ms);
    this.#emit('frame', stats);
  }

  /**
   * Says what was clicked, in a view that has objects, a bake or a method on the CPU to ask about.
   * @param {number[]} point From the middle, in heights of the canvas.
   */
  async #pick(point) {
    const host = this.#host;
    if (!host.hasTerrain) return;
    const { scene, objects, movers, surface, culling } = host.session.settings();
    const hasObjects = scene !== 'terrain' || Number(objects) + Number(movers) > 0;
    if (!hasObjects && surface === 'gpu' && culling !== 'pvs') return;
    if (host.session.isFlying()) {
      host.session.stand();
      this.#emit('change');
    }
    await this.show();

    const [width, height] = this.size();
    const [right, down] = this.#canvasSize.pixels(point, [width, height]);
    const column = Math.floor(width / 2 + right);
    const row = Math.floor(height / 2 + down);
    if (column < 0 || row < 0 || column >= width || row >= height) return;
    const pixel = new host.module.PixelHit(width, height, column, row);
    const cpuFrame = this.#resolvers[Side.Left].shown;
    const hit = cpuFrame ? pixel.lookUpIn(cpuFrame) : await host.session.lookUpOnGpu(pixel);
    this.#emit('pick', host.session.pick(hit));
    this.frames.invalidate();
  }
}
