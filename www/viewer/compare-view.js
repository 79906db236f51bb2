// The right side of a comparison: a canvas of its own over the viewer's, cut at the divider.

/** @import { SessionHost } from './session-host.js' */
/** @import { FrameSetup } from './session-types.js' */

export class CompareView {
  /** @type {HTMLCanvasElement | undefined} It is set while the session has it. */
  canvas;

  #leftCanvas;
  #host;
  /** The host's generation when the canvas was opened. A new device for one side means one for both. */
  #generation = 0;
  /** @type {Promise<void> | undefined} */
  #opening;

  /**
   * @param {HTMLCanvasElement} leftCanvas
   * @param {SessionHost} host
   */
  constructor(leftCanvas, host) {
    this.#leftCanvas = leftCanvas;
    this.#host = host;
  }

  /** Opens or closes the canvas, as the settings ask by the time that it has a device. */
  async update() {
    while (this.#host.hasTerrain) {
      /** @type {FrameSetup} */
      const { compares, divider } = this.#host.session.frameSetup();
      if (this.canvas && (!compares || this.#generation !== this.#host.generation)) {
        this.#host.session.setRightCanvas(undefined);
        this.remove();
      }
      if (!compares || this.canvas) return this.divide(divider);
      await (this.#opening ??= this.#open().finally(() => (this.#opening = undefined)));
    }
  }

  /** Takes the canvas out of the page. */
  remove() {
    this.canvas?.remove();
    this.canvas = undefined;
  }

  /** @param {number} fraction Where the divider is, from the left. */
  divide(fraction) {
    if (this.canvas) this.canvas.style.clipPath = `inset(0 0 0 ${100 * fraction}%)`;
  }

  /** Lays the canvas exactly over the viewer's, which may have moved or changed size. */
  align() {
    if (!this.canvas) return;
    const { offsetLeft, offsetTop, clientWidth, clientHeight, style } = this.#leftCanvas;
    Object.assign(this.canvas.style, {
      inset: `${offsetTop}px auto auto ${offsetLeft}px`,
      width: `${clientWidth}px`,
      height: `${clientHeight}px`,
      objectFit: style.objectFit,
    });
  }

  async #open() {
    const host = this.#host;
    await host.rebuilding;
    const { generation } = host;
    const canvas = document.createElement('canvas');
    Object.assign(canvas.style, { position: 'absolute', pointerEvents: 'none' });
    const gpuCanvas = await host.openCanvas(canvas);
    if (!host.hasTerrain || generation !== host.generation) return gpuCanvas.free();

    this.canvas = canvas;
    this.#generation = generation;
    this.#leftCanvas.after(canvas);
    host.session.setRightCanvas(gpuCanvas);
  }
}
