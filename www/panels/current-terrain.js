// Remembers what was read of the terrain in view, for panels that are mounted after it came.

/** @import { TerrainInfo } from '../viewer/types.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/** @type {TerrainInfo | undefined} */
let current;

/** @param {Viewer} viewer */
export function rememberTerrain(viewer) {
  viewer.on('terrain', (info) => (current = info));
}

/**
 * Calls `show` with the terrain in view, if there is one yet, and with each later one.
 * @param {Viewer} viewer
 * @param {(info: TerrainInfo) => void} show
 */
export function followTerrain(viewer, show) {
  viewer.on('terrain', show);
  if (current) show(current);
}
