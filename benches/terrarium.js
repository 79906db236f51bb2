// Cuts Terrarium tiles from the heights for the peers, and keeps them on disk for the next run.

import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { PNG } from 'pngjs';
import { heightAt, mercatorLatitude, mercatorLongitude } from './views.js';

/** @import { Heights } from './views.js' */

/** Give it another number when the way of cutting changes. */
const CACHE = 'target/bench/terrarium-1';
const SIDE = 256;

/** @typedef {{zoom: number, x: number, y: number}} TileAddress */

/**
 * @param {Heights} heights
 * @param {TileAddress} address
 */
function cut(heights, { zoom, x, y }) {
  const image = new PNG({ width: SIDE, height: SIDE });
  const worldPixels = SIDE * 2 ** zoom;
  for (let down = 0; down < SIDE; down++) {
    const latitude = mercatorLatitude((y * SIDE + down + 0.5) / worldPixels);
    for (let across = 0; across < SIDE; across++) {
      const longitude = mercatorLongitude((x * SIDE + across + 0.5) / worldPixels);
      const code = Math.round(256 * (32768 + heightAt(heights, longitude, latitude)));
      image.data.writeUInt32BE(code * 256 + 255, 4 * (down * SIDE + across));
    }
  }
  return PNG.sync.write(image, { colorType: 2, deflateLevel: 1, filterType: 1 });
}

/**
 * Returns a tile as a PNG file.
 * @param {Heights} heights
 * @param {TileAddress} address
 */
export async function terrariumTile(heights, address) {
  const file = `${CACHE}/${address.zoom}-${address.x}-${address.y}.png`;
  const cached = await readFile(file).catch(() => null);
  // A file that is still being written, or whose run was interrupted, lacks its last chunk.
  if (cached?.subarray(-8).includes('IEND')) return cached;
  const tile = cut(heights, address);
  await mkdir(CACHE, { recursive: true });
  await writeFile(file, tile);
  return tile;
}
