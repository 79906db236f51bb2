// The views of los-angeles that the figures are taken from. Node and the browser both import this.

/**
 * @typedef {object} Heights A heightmap in rows from the north.
 * @property {Float32Array} samples
 * @property {number} width
 * @property {number} height
 * @property {number[]} cell_m The spacing of columns and of rows.
 */

/**
 * @typedef {object} View
 * @property {number} column
 * @property {number} row
 * @property {number} yaw
 * @property {number} pitch
 * @property {number} above_m The eye's height above the ground.
 */

export const WIDTH = 1024;
export const HEIGHT = 768;
/** The vertical field of view, in degrees. */
export const FOV = 60;

/** @type {View[]} */
export const LOW_VIEWS = [
  { column: 3052, row: 2852, yaw: -69, pitch: -10, above_m: 300 },
  { column: 2552, row: 3252, yaw: 11, pitch: -10, above_m: 300 },
  { column: 3452, row: 2652, yaw: -97, pitch: -10, above_m: 300 },
  { column: 2152, row: 2452, yaw: 109, pitch: -10, above_m: 300 },
];

/**
 * These look across the terrain, and further down the higher they are, so that little of the picture
 * is beyond its edge, where a map has ground to draw and Ridgeline has none.
 * @type {View[]}
 */
export const HIGH_VIEWS = [
  { column: 3300, row: 3200, yaw: -40, pitch: -20, above_m: 3000 },
  { column: 400, row: 2900, yaw: 60, pitch: -25, above_m: 5000 },
  { column: 600, row: 500, yaw: 135, pitch: -35, above_m: 8000 },
  { column: 1800, row: 3400, yaw: 0, pitch: -40, above_m: 12_000 },
];

export const VIEWS = [...LOW_VIEWS, ...HIGH_VIEWS];

/**
 * Returns a view's `x, y, z, yaw, pitch, roll`.
 * @param {Heights} heights
 * @param {View} view
 */
export function poseOf({ samples, width, cell_m }, { column, row, yaw, pitch, above_m }) {
  const ground_m = samples[row * width + column];
  return [column * cell_m[0], ground_m + above_m, row * cell_m[1], yaw, pitch, 0];
}

/** The edges of los-angeles, in degrees. Its outermost samples lie on them. */
export const BOUNDS = { west: -119, south: 34, east: -118, north: 35 };
const SAMPLES_PER_DEGREE = 3600;

/** @type {(column: number) => number} */
export const longitudeOf = (column) => BOUNDS.west + column / SAMPLES_PER_DEGREE;
/** @type {(row: number) => number} */
export const latitudeOf = (row) => BOUNDS.north - row / SAMPLES_PER_DEGREE;
/** @type {(longitude: number) => number} */
export const columnOf = (longitude) => (longitude - BOUNDS.west) * SAMPLES_PER_DEGREE;
/** @type {(latitude: number) => number} */
export const rowOf = (latitude) => (BOUNDS.north - latitude) * SAMPLES_PER_DEGREE;

/** @type {(x: number) => number} From Web Mercator, in which the world spans 0 to 1. */
export const mercatorLongitude = (x) => x * 360 - 180;
/** @type {(y: number) => number} */
export const mercatorLatitude = (y) =>
  (Math.atan(Math.sinh(Math.PI * (1 - 2 * y))) * 180) / Math.PI;

/**
 * Returns the bilinear height at a place. Beyond the terrain it is that of the nearest edge, so that
 * no cliff there disturbs a peer's coarser levels.
 * @param {Heights} heights
 * @param {number} longitude
 * @param {number} latitude
 */
export function heightAt({ samples, width, height }, longitude, latitude) {
  const u = Math.min(Math.max(columnOf(longitude), 0), width - 1);
  const v = Math.min(Math.max(rowOf(latitude), 0), height - 1);
  const column = Math.min(Math.floor(u), width - 2);
  const row = Math.min(Math.floor(v), height - 2);
  const at = row * width + column;
  const north = samples[at] + (samples[at + 1] - samples[at]) * (u - column);
  const south =
    samples[at + width] + (samples[at + width + 1] - samples[at + width]) * (u - column);
  return north + (south - north) * (v - row);
}
