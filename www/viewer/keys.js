// The keys that steer, by their place on the keyboard and not their letter.

/** @import { Movement } from './input.js' */

/** @type {Record<string, ['forward' | 'right' | 'up' | 'yaw' | 'pitch', number]>} What a second of each key adds. */
const KEYS = {
  KeyW: ['forward', 1],
  KeyS: ['forward', -1],
  KeyD: ['right', 1],
  KeyA: ['right', -1],
  KeyE: ['up', 0.7],
  KeyQ: ['up', -0.7],
  ArrowRight: ['yaw', 60],
  ArrowLeft: ['yaw', -60],
  ArrowUp: ['pitch', 40],
  ArrowDown: ['pitch', -40],
};
const SHIFT_GAIN = 4;
/** After a stall, a held key counts for no longer than this. */
const MAX_HOLD_S = 0.5;

export class HeldKeys {
  /** @type {Map<string, number>} Each held key, and the time up to which it has been counted. */
  #held = new Map();
  #isShiftDown = false;
  #gathered;

  /**
   * @param {HTMLElement[]} elements The canvas, and the element in which keys steer.
   * @param {() => Movement} gathered Returns the movement that keys add to.
   * @param {() => void} wake
   * @param {AbortSignal} signal Ends the listening.
   */
  constructor(elements, gathered, wake, signal) {
    this.#gathered = gathered;
    const press = (/** @type {KeyboardEvent} */ event) => this.#press(event, elements) && wake();
    elements[1].addEventListener('keydown', press, { signal });
    addEventListener('keyup', (event) => this.#release(event), { signal });
    addEventListener('blur', () => this.#held.clear(), { signal });
  }

  get active() {
    return this.#held.size > 0;
  }

  /** Adds what the held keys have done since the last time. */
  count() {
    const now = performance.now();
    for (const [code, since] of this.#held) {
      const [axis, rate] = KEYS[code];
      const seconds = Math.min((now - since) / 1000, MAX_HOLD_S);
      this.#gathered()[axis] += rate * seconds * (this.#isShiftDown ? SHIFT_GAIN : 1);
      this.#gathered().began = true;
      this.#held.set(code, now);
    }
  }

  /**
   * @param {KeyboardEvent} event
   * @param {HTMLElement[]} elements
   */
  #press(event, elements) {
    this.#isShiftDown = event.shiftKey;
    if (!(event.code in KEYS) || event.ctrlKey || event.metaKey || event.altKey) return false;
    // Arrows belong to whichever control has the focus, and letters to those that take typing.
    const target = /** @type {HTMLElement} */ (event.target);
    const arrow = event.code.startsWith('Arrow');
    if (arrow ? !elements.includes(target) : target.matches('select, :read-write')) return false;
    event.preventDefault();
    // The shortest tap still moves by a frame's worth.
    if (!this.#held.has(event.code)) this.#held.set(event.code, performance.now() - 16);
    return true;
  }

  /** @param {KeyboardEvent} event */
  #release(event) {
    this.count();
    this.#isShiftDown = event.shiftKey;
    // macOS reports no release for keys that come up while Command is down.
    if (event.key === 'Meta') this.#held.clear();
    this.#held.delete(event.code);
  }
}
