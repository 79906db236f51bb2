// How many pixels a canvas should have.

export class CanvasSize {
  #canvas;

  /**
   * @param {HTMLCanvasElement} canvas Its size on the page must come from CSS.
   * @param {() => void} changed Called when that size or the pixel ratio changes.
   */
  constructor(canvas, changed) {
    this.#canvas = canvas;
    let last = `${this.#shown()}`;
    const check = () => {
      const now = `${this.#shown()}`;
      if (now !== last) changed();
      last = now;
    };
    new ResizeObserver(check).observe(canvas);
    const watchRatio = () => {
      check();
      const ratio = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
      ratio.addEventListener('change', watchRatio, { once: true });
    };
    watchRatio();
  }

  /**
   * Width and height for the next frame.
   * @param {string} size The setting: a picture of that size is shown unstretched.
   * @param {number} largestSide
   */
  fit(size, largestSide) {
    this.#canvas.style.objectFit = size ? 'scale-down' : '';
    if (size) return size.split('x').map(Number);
    const shown = this.#shown();
    const scale = Math.min(1, largestSide / Math.max(...shown));
    return shown.map((side) => Math.max(1, Math.round(side * scale)));
  }

  #shown() {
    const { clientWidth, clientHeight } = this.#canvas;
    return [clientWidth, clientHeight].map((side) => side * devicePixelRatio);
  }
}
