// The arithmetic of poses. `src/view/camera.rs` has the same conventions.

/** @typedef {number[]} Pose `x, y, z, yaw, pitch, roll` in metres and degrees. */
/** @typedef {number[]} Vector */

/** @param {number} degrees */
export const sinCos = (degrees) => [Math.sin, Math.cos].map((of) => of((degrees * Math.PI) / 180));

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @param {...[Vector, number]} terms Each vector with its factor. */
export const sum = (...terms) =>
  [0, 1, 2].map((axis) => terms.reduce((total, [of, times]) => total + of[axis] * times, 0));

/**
 * @param {Vector} one
 * @param {Vector} other
 */
export const dot = (one, other) => one[0] * other[0] + one[1] * other[1] + one[2] * other[2];

/**
 * Unit vectors to the picture's right, to its top, and into it.
 * @param {Pose} pose
 */
export function axes([, , , yaw, pitch, roll = 0]) {
  const [[sinYaw, cosYaw], [sinPitch, cosPitch], [sin, cos]] = [yaw, pitch, roll].map(sinCos);
  const level = [cosYaw, 0, sinYaw];
  const upright = [-sinYaw * sinPitch, cosPitch, cosYaw * sinPitch];
  const forward = [sinYaw * cosPitch, sinPitch, -cosYaw * cosPitch];
  return [sum([level, cos], [upright, -sin]), sum([upright, cos], [level, sin]), forward];
}

/**
 * The unit vector through a point of the picture.
 * @param {Pose} pose
 * @param {number} fov
 * @param {number[]} at Right and down from the middle, in heights of the picture.
 */
export function ray(pose, fov, [across, down]) {
  const [[right, up, forward], [sin, cos]] = [axes(pose), sinCos(fov / 2)];
  const way = sum([forward, cos], [right, 2 * across * sin], [up, -2 * down * sin]);
  return sum([way, 1 / Math.hypot(...way)]);
}
