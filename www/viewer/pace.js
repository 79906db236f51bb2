// Lowers the resolution of a moving picture on a slow adapter, and says when to sharpen it again.

/** Each step down has about half the pixels. */
const STEP = Math.SQRT1_2;
/** A moving picture may take this long, and goes a step up when it takes less than the second. */
const [SLOW_MS, FAST_MS] = [45, 20];
/** How many frames in a row decide. One slow frame may only have been compiling a shader. */
const [SLOW_FRAMES, FAST_FRAMES] = [2, 60];
/** Below this share of the CSS pixels along a side, the picture is no longer worth looking at. */
const LEAST = 0.49;
const REST_MS = 250;

export class Pace {
  #steps = 0;
  /** Slow frames in a row if positive, and fast ones if negative. */
  #run = 0;
  #timer = 0;
  #sharpen;

  /** @param {() => void} sharpen Called when a lowered picture has stood for a moment. */
  constructor(sharpen) {
    this.#sharpen = sharpen;
  }

  /** Whether the picture on show is waiting to be sharpened. */
  get lowered() {
    return this.#timer !== 0;
  }

  /**
   * The share of each side's pixels for the frame that is about to be drawn.
   * @param {boolean} hurried The camera moves, and nobody is measuring.
   */
  share(hurried) {
    clearTimeout(this.#timer);
    this.#timer = 0;
    if (!hurried || !this.#steps) return 1;
    this.#timer = setTimeout(() => this.#sharpen(), REST_MS);
    return STEP ** this.#steps;
  }

  /** @param {number} frame_ms Of a hurried frame. */
  learn(frame_ms) {
    if (frame_ms > SLOW_MS) this.#run = Math.max(this.#run, 0) + 1;
    else this.#run = frame_ms < FAST_MS ? Math.min(this.#run, 0) - 1 : 0;
    if (this.#run < SLOW_FRAMES && this.#run > -FAST_FRAMES) return;
    const most = Math.floor(Math.log(LEAST / devicePixelRatio) / Math.log(STEP));
    this.#steps = Math.max(Math.min(this.#steps + Math.sign(this.#run), most), 0);
    this.#run = 0;
  }
}
