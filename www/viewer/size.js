// How many pixels a canvas should have.

export class CanvasSize {
  #canvas;

  /**
   * @param {HTMLCanvasElement} canvas Its size on the page must come from CSS.
   * @param {() => void} changed Called when that size or the pixel ratio changes.
   * @param {AbortSignal} signal Ends the watching.
   */
  constructor(canvas, changed, signal) {
    this.#canvas = canvas;
    // Without a size from CSS, it would take that of its picture, which would grow without end.
    if (canvas.isConnected && followsPicture(canvas)) {
      Object.assign(canvas.style, {
        width: `${canvas.clientWidth}px`,
        height: `${canvas.clientHeight}px`,
      });
    }
    let last = `${this.#shown()}`;
    const check = () => {
      const now = `${this.#shown()}`;
      if (now !== last) changed();
      last = now;
    };
    const observer = new ResizeObserver(check);
    observer.observe(canvas);
    signal.addEventListener('abort', () => observer.disconnect());
    const watchRatio = () => {
      check();
      const ratio = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
      ratio.addEventListener('change', watchRatio, { once: true, signal });
    };
    watchRatio();
  }

  /**
   * Returns the width and height for the next frame.
   * @param {[number, number] | null} size The setting: a picture of that size is shown unstretched.
   * @param {number} maxSide
   */
  fit(size, maxSide) {
    this.#canvas.style.objectFit = size ? 'scale-down' : '';
    const shown = size ?? this.#shown();
    const scale = Math.min(1, maxSide / Math.max(...shown));
    return shown.map((side) => Math.max(1, Math.round(side * scale)));
  }

  /**
   * Converts a point of the canvas to the pixels of a picture of this size, both from the middle.
   * @param {number[]} at In heights of the canvas.
   * @param {number[]} size
   */
  pixels(at, [width, height]) {
    const { clientWidth, clientHeight, style } = this.#canvas;
    const fitted = Math.min(
      clientWidth / width,
      clientHeight / height,
      style.objectFit ? 1 : Infinity,
    );
    return at.map((fraction) => (fraction * clientHeight) / fitted);
  }

  /** Returns the canvas's size in device pixels. */
  #shown() {
    const { clientWidth, clientHeight } = this.#canvas;
    return [clientWidth, clientHeight].map((side) => side * devicePixelRatio);
  }
}

/**
 * Whether a canvas's size on the page is that of its picture, for want of one from CSS.
 * @param {HTMLCanvasElement} canvas
 */
function followsPicture(canvas) {
  const before = canvas.clientWidth;
  canvas.width += 8;
  const follows = canvas.clientWidth !== before;
  canvas.width -= 8;
  return follows;
}
