// Keeps a wasm `Session` alive behind a canvas: it moves to the full module when the settings need
// that, and to a new device when one is lost. The session owns the settings, the camera and the terrain.

import { supportsLink } from '../wasm/viewer.js';
import { startModule } from './modules.js';
import { mendDeviceLimits, mendOcclusionQueries, useFirstProvokingVertex } from './workarounds.js';

/** @import { Attachments, LoadedTerrain } from './loader.js' */
/** @import { FullModule, ModuleName, Session } from './modules.js' */
/** @import { Settings } from './session-types.js' */
/** @import { WorkerTileLoader } from './tile-loader.js' */

/** A device that was just lost may take a moment to be had again. These are the waits before each try. */
const RETRY_DELAYS_MS = [0, 300, 1500, 5000];
/** Running out of memory halves the picture's sides, down to this. */
const MIN_SIDE = 256;
/** How many different errors of one device are shown. */
const MAX_REPORTED = 8;

export class SessionHost {
  // These two exist once `open` has settled, before which nothing uses them.
  session = /** @type {Session} */ (/** @type {unknown} */ (undefined));
  module = /** @type {FullModule} */ (/** @type {unknown} */ (undefined));
  hasTerrain = false;
  /** @type {WorkerTileLoader | undefined} The loader of the terrain in view, if that is streamed. */
  tileLoader;
  /** @type {Promise<void> | undefined} It is set while the module or the device is being replaced. */
  rebuilding;
  /** It counts the devices that the canvas has had, so that work can tell when its own has gone. */
  generation = 0;

  #canvas;
  /** @type {Set<string>} The errors of the present device that have been shown. */
  #reported = new Set();
  #listener;
  /** @type {ModuleName} */
  #moduleName = 'viewer';
  /** @type {GPUDevice | undefined} It is unset on WebGL2. */
  #device;
  /** Whether the device has drawn without an error. Until then the canvas is left free for WebGL2. */
  #isVerified = false;
  /** @type {Attachments} Those of the first terrain, kept until then for WebGL2 to take over. */
  #firstAttachments = {};
  #closed = false;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {{rebuilt: () => void, problem: (error: unknown) => void}} listener
   * @param {AbortSignal} signal Ends the listening.
   */
  constructor(canvas, listener, signal) {
    this.#canvas = canvas;
    this.#listener = listener;
    /** @param {Event} event */
    const onContextLost = (event) => {
      event.preventDefault();
      const restored = new Promise((resolve) =>
        canvas.addEventListener('webglcontextrestored', resolve, { once: true }),
      );
      this.#recover(restored);
    };
    canvas.addEventListener('webglcontextlost', onContextLost, { signal });
  }

  /**
   * Starts a session in the smallest module that suits the browser and the settings.
   * @param {Settings} asked
   */
  async open(asked) {
    const [adapter] = await Promise.all([
      navigator.gpu?.requestAdapter().catch(() => null),
      startModule('viewer'),
    ]);
    if (!adapter) {
      if (!hasWebgl2()) throw unsupported('this browser has neither WebGPU nor WebGL2');
      return this.#moveTo('webgl');
    }
    try {
      await this.#moveTo(supportsLink(asked) ? 'viewer' : 'studio');
    } catch (error) {
      if (Object(error).name !== 'NotSupportedError') throw error;
      await this.#fallBack(Object(error).message);
    }
  }

  /**
   * Returns another device in the session's module, which draws into this canvas.
   * @param {HTMLCanvasElement} canvas
   */
  openCanvas(canvas) {
    return openCanvas(this.#moduleName, canvas, this.#report);
  }

  get isLean() {
    return this.#moduleName === 'viewer';
  }

  get isWebgl() {
    return this.#moduleName === 'webgl';
  }

  /**
   * Draws the first view off screen. If WebGPU rejects anything in it, the session moves to WebGL2,
   * and this returns false.
   */
  async verifyDevice() {
    const device = this.#device;
    if (this.#isVerified || !this.hasTerrain || !device) return true;
    const filters = /** @type {const} */ (['validation', 'internal']);
    for (const filter of filters) device.pushErrorScope(filter);
    let scopes;
    try {
      this.session.drawOffScreen();
    } finally {
      scopes = Promise.all(filters.map(() => device.popErrorScope().catch(() => null)));
    }
    const error = (await scopes).find(Boolean);
    this.#isVerified = true;
    if (error) await this.#rebuild(() => this.#fallBack(error.message));
    this.#firstAttachments = {};
    return !error;
  }

  /**
   * Starts on WebGL2, since WebGPU would not.
   * @param {string} cause
   */
  async #fallBack(cause) {
    if (!hasWebgl2()) throw unsupported(`${cause}; and this browser has no WebGL2`);
    await this.#moveTo('webgl');
    this.#listener.problem(new Error(`this is drawn with WebGL2, since WebGPU failed: ${cause}`));
  }

  /**
   * Shows an error that the GPU reported by itself. A broken frame repeats its errors, so only a
   * device's first few are shown.
   * @param {string} message
   */
  #report = (message) => {
    if (this.#reported.has(message) || this.#reported.size >= MAX_REPORTED) return;
    this.#reported.add(message);
    // WebGL2 reports from within a call to the session, which listeners could not use until it returns.
    queueMicrotask(() => {
      if (!this.rebuilding) this.#listener.problem(new Error(`the GPU reported: ${message}`));
    });
  };

  /** Moves to the full module, unless the session is in one already. */
  async upgrade() {
    await this.rebuilding;
    while (this.isLean) {
      await startModule('studio');
      await (this.rebuilding ?? this.#rebuild(() => this.#moveTo('studio')));
    }
  }

  /**
   * Makes changes whose plan needs no terrain, all or none.
   * @param {Settings} changes
   * @param {Attachments} attachments
   */
  commit(changes, attachments) {
    attach(this.session, attachments);
    this.session.commit(changes);
  }

  /**
   * Makes changes together with their terrain, all or none. It returns false, with nothing changed, if
   * the device went meanwhile.
   * @param {Settings} changes
   * @param {Attachments} attachments
   * @param {LoadedTerrain} terrain
   * @param {AbortSignal} signal
   */
  async commitTerrain(changes, attachments, { packed, tileLoader }, signal) {
    const { session, generation } = this;
    const device = this.#device;
    attach(session, attachments);
    device?.pushErrorScope('out-of-memory');
    let errorScope;
    try {
      session.stageTerrain(changes, packed, tileLoader);
    } finally {
      errorScope = device?.popErrorScope().catch(() => null);
    }
    const outOfMemory = await errorScope;
    if (this.#closed || generation !== this.generation || this.rebuilding) return false;
    if (outOfMemory || signal.aborted) {
      session.dropStagedTerrain();
      signal.throwIfAborted();
      throw new Error('the GPU has not enough memory for this terrain: try a crop');
    }

    session.adoptTerrain();
    if (!this.#isVerified && device) this.#firstAttachments = attachments;
    this.tileLoader?.close();
    this.tileLoader = tileLoader;
    this.hasTerrain = true;
    return true;
  }

  close() {
    this.#closed = true;
    this.hasTerrain = false;
    this.tileLoader?.close();
    this.session?.free();
  }

  /** @param {() => Promise<void>} work */
  #rebuild(work) {
    this.rebuilding = work().finally(() => (this.rebuilding = undefined));
    return this.rebuilding.then(() => this.#listener.rebuilt());
  }

  /**
   * Starts a session in a module, which takes over the settings and the terrain of the present one.
   * @param {ModuleName} name
   */
  async #moveTo(name) {
    const module = await startModule(name);
    const canvas = await this.#openOwnCanvas(name);
    const device = canvas.device();
    const session = new module.Session(canvas);
    const old = this.session;
    try {
      if (old) {
        session.limitSide(old.maxSide);
        session.startWith(old.givenSettings());
      }
      if (this.hasTerrain) {
        attach(session, this.#firstAttachments);
        session.stageTerrain({}, old.packTerrain(), this.tileLoader);
        session.adoptTerrain();
      }
    } catch (error) {
      session.free();
      throw error;
    }
    old?.free();
    this.session = session;
    this.module = module;
    this.#moduleName = name;
    this.#watch(device);
  }

  /**
   * Gets another device after the loss of one.
   * @param {Promise<unknown>} [possible] It settles when the browser is ready to give one.
   */
  async #recover(possible) {
    const lost = this.generation;
    await this.rebuilding?.catch(() => {});
    if (this.#closed || this.generation !== lost || this.rebuilding) return;
    const reopen = async () => {
      await possible;
      for (const delay_ms of RETRY_DELAYS_MS) {
        await new Promise((resolve) => setTimeout(resolve, delay_ms));
        try {
          const canvas = await this.#openOwnCanvas(this.#moduleName);
          const device = canvas.device();
          this.session.replaceCanvas(canvas);
          return this.#watch(device);
        } catch (cause) {
          if (this.#closed || delay_ms === RETRY_DELAYS_MS.at(-1)) {
            throw new Error('the GPU was lost, and has not come back: reload the page', { cause });
          }
        }
      }
    };
    await this.#rebuild(reopen).catch(this.#listener.problem);
  }

  /** @param {ModuleName} name */
  async #openOwnCanvas(name) {
    const canvas = await openCanvas(name, this.#canvas, this.#report);
    if (!this.#closed) return canvas;
    canvas.free();
    throw new DOMException('the viewer was destroyed', 'AbortError');
  }

  /**
   * Takes a device as the canvas's own, and listens for its loss and for a lack of memory.
   * @param {GPUDevice | undefined} device
   */
  #watch(device) {
    this.#device = device;
    this.#reported.clear();
    const generation = ++this.generation;
    const isCurrent = () => this.generation === generation && !this.#closed;
    device?.lost.then(() => (isCurrent() ? this.#recover() : undefined));
    device?.addEventListener('uncapturederror', ({ error }) => {
      if (!(error instanceof GPUOutOfMemoryError) || !isCurrent() || this.rebuilding) return;
      if (this.session.maxSide <= MIN_SIDE) return;
      const half = Math.max(this.#canvas.width, this.#canvas.height) >> 1;
      this.session.limitSide(Math.max(half, MIN_SIDE));
      const remedy = `pictures are now at most ${this.session.maxSide} pixels a side`;
      this.#listener.problem(new Error(`the GPU ran out of memory, so ${remedy}`));
      this.#recover();
    });
  }
}

/**
 * @param {ModuleName} name
 * @param {HTMLCanvasElement} element
 * @param {(message: string) => void} report It is told of each error that the GPU reports by itself.
 */
async function openCanvas(name, element, report) {
  const { GpuCanvas } = await startModule(name);
  const isWebgl = name === 'webgl';
  if (!isWebgl) mendDeviceLimits();
  const opening = isWebgl ? GpuCanvas.openWebgl(element, report) : GpuCanvas.openWebgpu(element);
  const canvas = await opening.catch((error) => {
    throw unsupported(`${isWebgl ? 'WebGL2' : 'WebGPU'} could not be started: ${error.message}`);
  });
  if (isWebgl) {
    useFirstProvokingVertex(element);
    return canvas;
  }
  /** @type {GPUDevice} */
  const device = canvas.device();
  mendOcclusionQueries(canvas.device());
  device.addEventListener('uncapturederror', ({ error }) => {
    if (!(error instanceof GPUOutOfMemoryError)) report(error.message);
  });
  return canvas;
}

/**
 * Hands a session the scene and the bake for its next commit.
 * @param {Session} session
 * @param {Attachments} attachments
 */
function attach(session, { scene, bake }) {
  if (bake) session.attachBake(bake);
  if (scene) session.attachScene(scene);
}

const hasWebgl2 = () => Boolean(document.createElement('canvas').getContext('webgl2'));

/** @param {string} message */
const unsupported = (message) => new DOMException(message, 'NotSupportedError');
