// Turns mouse, touch and keyboard into one kind of movement.

/**
 * @typedef {object} Movement Turns in degrees. Steps in units of the camera's height above ground.
 * @property {number} yaw
 * @property {number} pitch
 * @property {number} forward Along the line of sight.
 * @property {number} ahead Level, in the direction of view.
 * @property {number} right
 * @property {number} up
 */

/** @returns {Movement} */
const rest = () => ({ yaw: 0, pitch: 0, forward: 0, ahead: 0, right: 0, up: 0 });

/**
 * Movement a second, by the key's place on the keyboard and not its letter.
 * @type {Record<string, [keyof Movement, number]>}
 */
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
const LONGEST_HOLD_S = 0.5;
/** A press that moves less than this is a click, and leaves the flight alone. */
const CLICK_PX = 4;
const STEPS_PER_SCREEN = 3;
const STEPS_PER_WHEEL_PX = 0.003;
const STEPS_PER_PINCH = 2;
const PX_PER_WHEEL_LINE = 33;

export class Input {
  #canvas;
  #fov;
  #wake;
  #gathered = rest();
  /** @type {Map<string, number>} Each held key, and the time up to which it has been counted. */
  #held = new Map();
  #hurry = false;
  /** @type {Map<number, {x: number, y: number, dragging: boolean}>} */
  #pointers = new Map();

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {HTMLElement} keyboard The element in which keys steer.
   * @param {() => number} fov
   * @param {() => void} wake Called when there is movement to take.
   */
  constructor(canvas, keyboard, fov, wake) {
    this.#canvas = canvas;
    this.#fov = fov;
    this.#wake = wake;
    canvas.style.touchAction = 'none';
    if (canvas.tabIndex < 0) canvas.tabIndex = 0;

    canvas.addEventListener('pointerdown', (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, { x: event.clientX, y: event.clientY, dragging: false });
    });
    canvas.addEventListener('pointermove', (event) => this.#drag(event));
    for (const type of /** @type {const} */ (['pointerup', 'pointercancel'])) {
      canvas.addEventListener(type, (event) => this.#pointers.delete(event.pointerId));
    }
    canvas.addEventListener('contextmenu', (event) => event.preventDefault());
    canvas.addEventListener('wheel', (event) => this.#wheel(event), { passive: false });

    keyboard.addEventListener('keydown', (event) => this.#press(event, keyboard));
    addEventListener('keyup', (event) => {
      this.#countHeld();
      this.#hurry = event.shiftKey;
      // macOS reports no release for keys that come up while Command is down.
      if (event.key === 'Meta') this.#held.clear();
      this.#held.delete(event.code);
    });
    addEventListener('blur', () => this.#held.clear());
  }

  /** Whether there is more movement to come. */
  get active() {
    return this.#held.size > 0;
  }

  /** The movement since the last call, if there was any. */
  take() {
    this.#countHeld();
    const movement = this.#gathered;
    this.#gathered = rest();
    return Object.values(movement).some(Boolean) ? movement : null;
  }

  #countHeld() {
    const now = performance.now();
    for (const [code, since] of this.#held) {
      const [axis, rate] = KEYS[code];
      const seconds = Math.min((now - since) / 1000, LONGEST_HOLD_S);
      this.#gathered[axis] += rate * seconds * (this.#hurry ? SHIFT_GAIN : 1);
      this.#held.set(code, now);
    }
  }

  /**
   * @param {KeyboardEvent} event
   * @param {HTMLElement} keyboard
   */
  #press(event, keyboard) {
    this.#hurry = event.shiftKey;
    if (!(event.code in KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
    // Arrows belong to whichever control has the focus, and letters to those that take typing.
    const target = /** @type {HTMLElement} */ (event.target);
    const taken = event.code.startsWith('Arrow')
      ? target !== this.#canvas && target !== keyboard
      : target.matches('select, :read-write');
    if (taken) return;
    event.preventDefault();
    // The shortest tap still moves by a frame's worth.
    if (!this.#held.has(event.code)) this.#held.set(event.code, performance.now() - 16);
    this.#wake();
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const px = event.deltaY * (event.deltaMode === event.DOM_DELTA_PIXEL ? 1 : PX_PER_WHEEL_LINE);
    this.#gathered.forward -= px * STEPS_PER_WHEEL_PX;
    this.#wake();
  }

  /**
   * The terrain follows the pointer.
   * @param {PointerEvent} event
   */
  #drag(event) {
    const from = this.#pointers.get(event.pointerId);
    if (!from) return;
    const to = { x: event.clientX, y: event.clientY, dragging: true };
    if (!from.dragging && distance(from, to) < CLICK_PX) return;
    const other = [...this.#pointers.values()].find((pointer) => pointer !== from);
    this.#pointers.set(event.pointerId, to);

    const [dx, dy] = [to.x - from.x, to.y - from.y].map((px) => px / this.#canvas.clientHeight);
    const movement = this.#gathered;
    if (other) {
      // Each of two fingers moves their midpoint by half its own way.
      movement.right -= (dx * STEPS_PER_SCREEN) / 2;
      movement.up += (dy * STEPS_PER_SCREEN) / 2;
      const spread = (distance(to, other) + 1) / (distance(from, other) + 1);
      movement.forward += Math.log(spread) * STEPS_PER_PINCH;
    } else if (event.buttons > 1 || event.shiftKey) {
      movement.right -= dx * STEPS_PER_SCREEN;
      movement.ahead += dy * STEPS_PER_SCREEN;
    } else {
      movement.yaw -= dx * this.#fov();
      movement.pitch += dy * this.#fov();
    }
    this.#wake();
  }
}

/**
 * @param {{x: number, y: number}} one
 * @param {{x: number, y: number}} other
 */
const distance = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);
