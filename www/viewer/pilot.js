// Where the camera is: on the flight, standing where `cam` put it, or where the visitor steered it.

/** @import { Renderer } from '../wasm/viewer.js' */
/** @import { Movement } from './input.js' */
/** @import { Info } from './loader.js' */

/** @typedef {number[]} Pose `x, y, z, yaw, pitch, roll` in metres and degrees. */

/** After a stall or a spell in a hidden tab, the flight jumps ahead by no more than this. */
const LONGEST_STEP_S = 1;
/** The least height above the ground, in cells. */
const CLEARANCE = 0.1;
/** Near the ground the camera moves as if it were this many cells up, so that it never crawls. */
const SLOWEST = 2;
/** How far from the terrain the camera can be steered, in the terrain's diagonals. */
const RANGE = 20;

export class Pilot {
  #renderer;
  #cell = [1, 1];
  #extent = [1, 1];
  /** @type {Pose | null} Null on the flight. */
  #standing = null;
  #steered = false;
  #seconds = 0;
  /** @type {number | null} */
  #clock = null;

  /** @param {Renderer} renderer */
  constructor(renderer) {
    this.#renderer = renderer;
  }

  get flying() {
    return !this.#standing;
  }

  /** The two settings that say where the camera is. */
  settings() {
    return { cam: this.#standing ? poseText(this.#standing) : '', time: `${this.#seconds}` };
  }

  /** @returns {Pose} */
  pose() {
    return this.#standing ?? [...this.#renderer.flightPose(this.#seconds)].map(rounded);
  }

  /** @param {Info} info */
  setTerrain({ cell_m, width, height }) {
    this.#cell = cell_m;
    this.#extent = [(width - 1) * cell_m[0], (height - 1) * cell_m[1]];
  }

  /**
   * Follows a change of settings. A `cam` is taken exactly as given, even under the ground.
   * @param {{cam?: string, time?: string}} changes
   */
  apply({ cam, time }) {
    if (time !== undefined) this.#seconds = Number(time);
    if (cam !== undefined) {
      this.#standing = cam ? [...cam.split(',').map(Number), 0].slice(0, 6) : null;
      this.#steered = false;
    }
    if (time !== undefined || cam !== undefined) this.#clock = null;
    // The ground may have risen.
    if (this.#standing && this.#steered) this.#standing = this.#allowed(this.#standing);
  }

  /**
   * Moves on to the next frame. Any movement takes over from the flight.
   * @param {Movement | null} movement
   */
  advance(movement) {
    if (movement) {
      this.#standing = this.#moved(this.pose(), movement);
      this.#steered = true;
    } else if (this.flying) {
      const now = performance.now();
      const step = Math.min((now - (this.#clock ?? now)) / 1000, LONGEST_STEP_S);
      if (step) this.#seconds = rounded((this.#seconds + step) % this.#renderer.flightSeconds());
      this.#clock = now;
    }
  }

  /**
   * @param {Pose} pose
   * @param {Movement} movement
   */
  #moved([x, y, z, yaw, pitch, roll], movement) {
    yaw = ((((yaw + movement.yaw + 180) % 360) + 360) % 360) - 180;
    pitch = clamp(pitch + movement.pitch, -90, 90);
    // A bank left over from the flight levels out as the visitor moves.
    const { forward, right, up } = movement;
    const effort = Math.hypot(movement.yaw, movement.pitch, 30 * Math.hypot(forward, right, up));
    roll -= clamp(roll, -effort, effort);

    const outside = [x, z].map((at, axis) => at - clamp(at, 0, this.#extent[axis]));
    const away = Math.hypot(y - this.#renderer.groundM(x, z), ...outside);
    const step = Math.max(away, SLOWEST * Math.min(...this.#cell));
    const [sinYaw, cosYaw] = sinCos(yaw);
    const [sinPitch, cosPitch] = sinCos(pitch);
    const ahead = movement.ahead + forward * cosPitch;
    x += step * (ahead * sinYaw + right * cosYaw);
    y += step * (up + forward * sinPitch);
    z += step * (right * sinYaw - ahead * cosYaw);
    return this.#allowed([x, y, z, yaw, pitch, roll]);
  }

  /**
   * The nearest pose that is above the ground and within range. It is rounded, so that the short
   * form in the URL gives the very same picture.
   * @param {Pose} pose
   */
  #allowed([x, y, z, ...angles]) {
    const range = RANGE * Math.hypot(...this.#extent);
    [x, z] = [x, z].map((at, axis) => clamp(at, -range, this.#extent[axis] + range));
    // A cell's triangles can lie above its bilinear surface, so the ground around counts too.
    const [dx, dz] = this.#cell.map((side) => side / 2);
    const around = [-dx, 0, dx].flatMap((east) =>
      [-dz, 0, dz].map((south) => this.#renderer.groundM(x + east, z + south)),
    );
    const floor = Math.max(...around) + CLEARANCE * Math.min(...this.#cell);
    return [x, clamp(y, floor, floor + range), z, ...angles].map(rounded);
  }
}

/**
 * As the `cam` setting spells it.
 * @param {Pose} pose
 */
export const poseText = (pose) => pose.slice(0, pose[5] ? 6 : 5).join(',');

/** @param {number} value */
const rounded = (value) => Math.round(value * 1000) / 1000;

/** @param {number} degrees */
const sinCos = (degrees) => [Math.sin, Math.cos].map((of) => of((degrees * Math.PI) / 180));

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
