// Turns mouse, touch and keyboard into one kind of movement.

import { HeldKeys } from './keys.js';

/**
 * @typedef {object} Movement `Movement` in `src/session/rigs.rs` describes each field.
 * @property {number[]} at
 * @property {boolean} began
 * @property {number[]} turn
 * @property {number[]} slide
 * @property {number} zoom
 * @property {number} twist
 * @property {number} yaw
 * @property {number} pitch
 * @property {number} forward
 * @property {number} right
 * @property {number} up
 */

/** @typedef {{kind: 'turn' | 'slide', by: number[], time: number}} Stroke One step of a drag. */

/** A press that moves less than this is a click, and leaves the flight alone. */
const CLICK_PX = 4;
const ZOOM_PER_WHEEL_PX = 0.002;
/** A pinch on a touchpad comes as a wheel with Control down, in far smaller steps. */
const TOUCHPAD_GAIN = 5;
const PX_PER_WHEEL_LINE = 33;
/** A drag that is let go coasts at the speed that it had over this long. */
const FLING_MS = 120;
/** The time in which coasting slows by a factor of e. */
const COAST_MS = 280;
/** The limits of a coast's speed, in heights of the picture a second. */
const MIN_COAST_SPEED = 0.02;
const MAX_COAST_SPEED = 4;

/** Whether the visitor has asked for less motion. */
export const prefersReducedMotion = () => matchMedia('(prefers-reduced-motion: reduce)').matches;

/** Gathers what the visitor does with a pointer and the keys into a `Movement` for each frame. */
export class InputController {
  #canvas;
  #wake;
  #keys;
  #gathered = noMovement([0, 0]);
  /** @type {Map<number, {at: number[], dragging: boolean}>} */
  #pointers = new Map();
  /** @type {Stroke[]} */
  #strokes = [];
  /** @type {Stroke | null} The drag that is coasting, whose `by` is a speed. */
  #coast = null;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {HTMLElement} keyboard The element in which keys steer.
   * @param {{wake: () => void, click: (at: number[]) => void}} listener
   * @param {AbortSignal} signal Ends the listening.
   */
  constructor(canvas, keyboard, { wake, click }, signal) {
    this.#canvas = canvas;
    this.#wake = wake;
    this.#keys = new HeldKeys([canvas, keyboard], () => this.#gathered, wake, signal);
    canvas.style.touchAction = 'none';
    if (canvas.tabIndex < 0) canvas.tabIndex = 0;

    /**
     * @template {keyof HTMLElementEventMap} Type
     * @param {Type} type
     * @param {(event: HTMLElementEventMap[Type]) => void} listener
     */
    const on = (type, listener) =>
      canvas.addEventListener(type, listener, { signal, passive: false });
    on('pointerdown', (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, { at: this.pointOf(event), dragging: false });
      this.#coast = null;
      this.#strokes = [];
      this.#gathered.began = true;
    });
    on('pointermove', (event) => this.#drag(event));
    on('pointerup', (event) => {
      const pointer = this.#pointers.get(event.pointerId);
      if (pointer && !pointer.dragging && this.#pointers.size === 1) click(pointer.at);
      this.#pointers.delete(event.pointerId);
      if (!this.#pointers.size && !prefersReducedMotion()) this.#fling(event.timeStamp);
    });
    on('pointercancel', (event) => this.#pointers.delete(event.pointerId));
    on('keydown', ({ key }) => key === 'Enter' && click([0, 0]));
    on('contextmenu', (event) => event.preventDefault());
    on('wheel', (event) => this.#wheel(event));
  }

  /** Whether there is more movement to come. */
  get active() {
    return this.#keys.active || Boolean(this.#coast);
  }

  /** Ends any coasting. */
  stop() {
    this.#coast = null;
  }

  /**
   * Returns where a pointer is from the canvas's middle, in heights of the canvas.
   * @param {{clientX: number, clientY: number}} pointer
   */
  pointOf({ clientX, clientY }) {
    const { x, y, width, height } = this.#canvas.getBoundingClientRect();
    return [clientX - x - width / 2, clientY - y - height / 2].map((px) => px / (height || 1));
  }

  /** The movement since the last call, if there was any. */
  take() {
    this.#keys.count();
    this.#glide();
    const { at, began, ...amounts } = this.#gathered;
    if (!Object.values(amounts).flat().some(Boolean)) return null;
    this.#gathered = noMovement(at);
    return { at, began, ...amounts };
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const px = event.deltaY * (event.deltaMode === event.DOM_DELTA_PIXEL ? 1 : PX_PER_WHEEL_LINE);
    this.#gathered.zoom -= px * ZOOM_PER_WHEEL_PX * (event.ctrlKey ? TOUCHPAD_GAIN : 1);
    Object.assign(this.#gathered, { at: this.pointOf(event), began: true });
    this.#coast = null;
    this.#wake();
  }

  /** @param {PointerEvent} event */
  #drag(event) {
    const [from, to] = [this.#pointers.get(event.pointerId), this.pointOf(event)];
    if (!from) return;
    let by = between(from.at, to);
    if (!from.dragging && Math.hypot(...by) * this.#canvas.clientHeight < CLICK_PX) return;
    const other = [...this.#pointers.values()].find((pointer) => pointer !== from);
    this.#pointers.set(event.pointerId, { at: to, dragging: true });

    const movement = this.#gathered;
    movement.at = to;
    if (other) {
      // Each of two fingers moves their midpoint half as far as it moves.
      const [before, after] = [between(other.at, from.at), between(other.at, to)];
      const [[a, b], [c, d]] = [before, after];
      movement.zoom += Math.log((Math.hypot(c, d) + 1e-3) / (Math.hypot(a, b) + 1e-3));
      movement.twist += (Math.atan2(a * d - b * c, a * c + b * d) * 180) / Math.PI;
      movement.at = to.map((at, axis) => (at + other.at[axis]) / 2);
      by = by.map((part) => part / 2);
      other.dragging = true;
    }
    const kind = other || event.buttons > 1 || event.shiftKey ? 'slide' : 'turn';
    const recent = this.#strokes.filter(({ time }) => event.timeStamp - time < FLING_MS);
    this.#strokes = [...recent, { kind, by, time: event.timeStamp }];
    this.#add(kind, by, 1);
    this.#wake();
  }

  /**
   * @param {Stroke['kind']} kind
   * @param {number[]} by
   * @param {number} times
   */
  #add(kind, by, times) {
    this.#gathered[kind] = this.#gathered[kind].map((part, axis) => part + by[axis] * times);
  }

  /** @param {number} released */
  #fling(released) {
    const [first, ...others] = this.#strokes.filter(({ time }) => released - time < FLING_MS);
    if (others.length < 2) return;
    const total = [0, 1].map((axis) => others.reduce((sum, { by }) => sum + by[axis], 0));
    const span_ms = Math.max(
      released - first.time,
      (Math.hypot(...total) / MAX_COAST_SPEED) * 1000,
    );
    const by = total.map((part) => part / span_ms);
    this.#coast = { kind: first.kind, by, time: performance.now() };
    this.#wake();
  }

  #glide() {
    if (!this.#coast) return;
    const [{ kind, by, time }, now] = [this.#coast, performance.now()];
    const left = Math.exp((time - now) / COAST_MS);
    this.#add(kind, by, COAST_MS * (1 - left));
    const slowed = by.map((speed) => speed * left);
    const going = Math.hypot(...slowed) * 1000 > MIN_COAST_SPEED;
    this.#coast = going ? { kind, by: slowed, time: now } : null;
  }
}

/**
 * @param {number[]} at
 * @returns {Movement}
 */
function noMovement(at) {
  const keys = { yaw: 0, pitch: 0, forward: 0, right: 0, up: 0 };
  return { at, began: false, turn: [0, 0], slide: [0, 0], zoom: 0, twist: 0, ...keys };
}

/**
 * @param {number[]} from
 * @param {number[]} to
 */
const between = (from, to) => [to[0] - from[0], to[1] - from[1]];
