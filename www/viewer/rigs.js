// The three ways in which a movement changes a pose. None knows where a camera may be.

import { axes, clamp, dot, ray, sinCos, sum } from './lens.js';

/** @import { Movement } from './input.js' */
/** @import { Pose, Vector } from './lens.js' */

/**
 * @typedef {object} Bearings What a rig knows of the ground.
 * @property {number} fov
 * @property {number} step_m The height above it, or near it a least pace.
 * @property {Vector} held The place that was under the pointer when the gesture began.
 * @property {Vector} pivot The same for the middle of the picture.
 * @property {(way: Vector) => number | undefined} pick Metres from the eye to the ground.
 */

/** @typedef {(pose: Pose, movement: Movement, bearings: Bearings) => Pose} Rig */

const ORBIT_DEGREES = 150;
/** Ground that is seen at less than this slope cannot be held exactly: it would race away. */
const LEAST_GRIP = 0.1;
const WALK_M = 6;
const WALK_M_PER_ZOOM = 40;

/** @type {Record<string, Rig>} */
export const RIGS = {
  fly(pose, movement, bearings) {
    const turned = turn(pose, movement, bearings.fov);
    const [right, , forward] = axes(turned);
    const keys = sum([forward, movement.forward], [right, movement.right], [UP, movement.up]);
    return moved(turned, [keys, bearings.step_m], ...handled(turned, movement, bearings));
  },

  // The eye turns about the pivot as the view does, so the pivot stays where it is in the picture.
  orbit(pose, movement, bearings) {
    const [across, down] = movement.turn.map((share) => share * ORBIT_DEGREES);
    const yaw = pose[3] + across - movement.yaw - movement.twist;
    const pitch = clamp(pose[4] - down - movement.pitch, -90, Math.max(pose[4], 0));
    const [before, after] = [axes(pose), axes([0, 0, 0, yaw, pitch, pose[5]])];
    const arm = sum([pose, 1], [bearings.pivot, -1]);
    const eye = sum(
      [bearings.pivot, 1],
      ...after.map((axis, at) => /** @type {[Vector, number]} */ ([axis, dot(arm, before[at])])),
    );
    const turned = [...eye, yaw, pitch, pose[5]];
    const keys = sum([level(turned, movement.forward, movement.right), 1], [UP, movement.up]);
    return moved(turned, [keys, bearings.step_m], ...handled(turned, movement, bearings));
  },

  walk(pose, movement, { fov }) {
    const turned = turn(pose, movement, fov);
    const [across, down] = movement.slide;
    return moved(
      turned,
      [level(turned, movement.forward, movement.right), WALK_M],
      [level(turned, movement.zoom + down, -across), WALK_M_PER_ZOOM],
    );
  },
};

const UP = [0, 1, 0];

/**
 * @param {Pose} pose
 * @param {...[Vector, number]} steps
 */
const moved = (pose, ...steps) => [...sum([pose, 1], ...steps), ...pose.slice(3)];

/**
 * Turns the head, so that the picture follows the pointer.
 * @param {Pose} pose
 * @param {Movement} movement
 * @param {number} fov
 */
function turn([x, y, z, yaw, pitch, roll], movement, fov) {
  const [across, down] = movement.turn;
  const pitched = clamp(pitch + movement.pitch + down * fov, -90, 90);
  return [x, y, z, yaw + movement.yaw - across * fov - movement.twist, pitched, roll];
}

/**
 * @param {Pose} pose
 * @param {number} ahead
 * @param {number} right
 */
function level(pose, ahead, right) {
  const [sin, cos] = sinCos(pose[3]);
  return [ahead * sin + right * cos, 0, right * sin - ahead * cos];
}

/**
 * The steps that keep the ground under the pointer as it slides and zooms.
 * @param {Pose} pose
 * @param {Movement} movement
 * @param {Bearings} bearings
 * @returns {[Vector, number][]}
 */
function handled(pose, { at, slide, zoom }, { fov, step_m, held, pick }) {
  const [from, to] = [[at[0] - slide[0], at[1] - slide[1]], at].map((at) => ray(pose, fov, at));
  const drop_m = pose[1] - held[1];
  /** @type {[Vector, number][]} */
  const steps = [];
  if (drop_m > 0 && Math.max(from[1], to[1]) < -LEAST_GRIP) {
    steps.push([from, drop_m / -from[1]], [to, drop_m / to[1]]);
  } else {
    const away_m = Math.min(Math.hypot(...sum([pose, 1], [held, -1])), step_m / LEAST_GRIP);
    steps.push([level(pose, 2 * slide[1], -slide[0]), (away_m * fov) / 52]);
  }
  if (zoom) {
    const away_m = clamp(pick(to) ?? step_m, step_m, step_m / LEAST_GRIP);
    steps.push([to, away_m * (1 - Math.exp(-Math.max(zoom, -3)))]);
  }
  return steps;
}
