// The four views of los-angeles that every figure is taken from.

/** Column, row and yaw. */
export const VIEWS = [
  [3052, 2852, -69],
  [2552, 3252, 11],
  [3452, 2652, -97],
  [2152, 2452, 109],
];
export const PITCH = -10;

/**
 * Each view's `x, y, z, yaw, pitch, roll`, at a height above the ground.
 * @param {{samples: Float32Array, width: number, cell_m: number[]}} terrain
 * @param {number} above_m
 */
export function poses({ samples, width, cell_m }, above_m) {
  return VIEWS.map(([column, row, yaw]) => {
    const ground_m = samples[row * width + column];
    return [column * cell_m[0], ground_m + above_m, row * cell_m[1], yaw, PITCH, 0];
  });
}
