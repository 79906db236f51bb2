// Turns a peer's depth image into positions in Ridgeline's frame, for `benches/judge.rs`.

import { HEIGHT, WIDTH, columnOf, rowOf } from '../../views.js';

/**
 * Returns the x, y and z that each pixel shows, in rows from the top. They are NaN for the sky and for
 * ground beyond the terrain.
 * @param {import('./probe.js').DepthImage} depth
 * @param {import('../../views.js').Heights} heights
 */
export function drawnPoints({ values, unproject }, { width, height, cell_m }) {
  const points = new Float32Array(3 * WIDTH * HEIGHT).fill(NaN);
  for (let up = 0; up < HEIGHT; up++) {
    for (let across = 0; across < WIDTH; across++) {
      const value = values[up * WIDTH + across];
      if (value >= 1) continue;
      const place = unproject((2 * across + 1) / WIDTH - 1, (2 * up + 1) / HEIGHT - 1, value);
      const column = columnOf(place.longitude);
      const row = rowOf(place.latitude);
      if (!(column >= 0 && column <= width - 1 && row >= 0 && row <= height - 1)) continue;
      const at = 3 * ((HEIGHT - 1 - up) * WIDTH + across);
      points[at] = column * cell_m[0];
      points[at + 1] = place.height_m;
      points[at + 2] = row * cell_m[1];
    }
  }
  return points;
}
