// Lowers the resolution of a moving picture on a slow adapter, and says when to sharpen it again.

/** Each step down scales the sides by this, which halves the pixels. */
const STEP = Math.SQRT1_2;
/** The resolution goes down after frames slower than the first, and up after ones faster than the second. */
const SLOW_MS = 45;
const FAST_MS = 20;
/** How many such frames in a row decide. One slow frame may only have been compiling a shader. */
const SLOW_FRAMES = 2;
const FAST_FRAMES = 60;
/** Below this fraction of the CSS pixels along a side, the picture is no longer worth looking at. */
const MIN_SCALE = 0.49;
/** How long a lowered picture stands still before it is sharpened. */
const REST_MS = 250;

export class DynamicResolution {
  /** How many steps below full resolution a moving picture is. */
  #steps = 0;
  /** The number of slow frames in a row if positive, and of fast ones if negative. */
  #streak = 0;
  #timer = 0;
  #sharpen;

  /** @param {() => void} sharpen It is called when a lowered picture has stood for a moment. */
  constructor(sharpen) {
    this.#sharpen = sharpen;
  }

  /** Whether the picture on show is waiting to be sharpened. */
  get lowered() {
    return this.#timer !== 0;
  }

  /** Returns the fraction of each side's pixels for a frame in motion that is about to be drawn. */
  scaleInMotion() {
    this.cancel();
    if (this.#steps) this.#timer = setTimeout(() => this.#sharpen(), REST_MS);
    return STEP ** this.#steps;
  }

  /** Forgets to sharpen, since a frame is being drawn at full resolution or none ever will be. */
  cancel() {
    clearTimeout(this.#timer);
    this.#timer = 0;
  }

  /** @param {number} frame_ms The time that a frame in motion took. */
  record(frame_ms) {
    if (frame_ms > SLOW_MS) this.#streak = Math.max(this.#streak, 0) + 1;
    else if (frame_ms < FAST_MS) this.#streak = Math.min(this.#streak, 0) - 1;
    else this.#streak = 0;
    if (this.#streak < SLOW_FRAMES && this.#streak > -FAST_FRAMES) return;

    const maxSteps = Math.floor(Math.log(MIN_SCALE / devicePixelRatio) / Math.log(STEP));
    this.#steps = Math.max(Math.min(this.#steps + Math.sign(this.#streak), maxSteps), 0);
    this.#streak = 0;
  }
}
