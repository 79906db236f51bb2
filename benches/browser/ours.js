// The page's own wasm modules, without the page around them.

import { Loader } from '/viewer/loader.js';
import { start } from '/viewer/modules.js';
import { complete, flat } from '/viewer/settings.js';

const [{ Renderer, default: instance }] = await Promise.all([start('studio'), start('viewer')]);
const wasm = await instance();
const loader = new Loader();
const renderer = await Renderer.open(document.createElement('canvas'));

/**
 * Reads a terrain in the worker, as the page does.
 * @param {Record<string, string>} settings
 * @param {Map<string, File[]>} [files]
 */
export async function read(settings, files = new Map()) {
  const terrain = await loader.load(
    complete(settings),
    files,
    new AbortController().signal,
    () => {},
  );
  const { width, height, cell_m } = terrain.info;
  return {
    ...terrain,
    width,
    height,
    cell_m,
    samples: new Float32Array(terrain.buffers[2].buffer),
  };
}

/**
 * Hands a terrain to the renderer, and gives the stats of a frame of one pixel.
 * @param {Awaited<ReturnType<typeof read>>} terrain
 * @param {Record<string, string>} settings
 */
export async function show(terrain, settings) {
  renderer.offerTerrain(
    terrain.buffers,
    terrain.supply,
    terrain.build_ms,
    flat(complete(settings)),
  );
  renderer.adopt(true);
  const ready = performance.now();
  const { stats } = await renderer.draw(Float64Array.of(0, 0, 0, 0, 0, 0, 1, 1, 0));
  return { ...stats, ready };
}

/**
 * The mean milliseconds that selection and culling take for these cameras at 1024x768.
 * @param {Record<string, string>} settings
 * @param {number[][]} poses A sixtieth of a second apart.
 * @param {number} [skipped] How many of the first are not counted.
 * @returns {{select_ms: number, cull_ms: number, triangles: number}}
 */
export function timeVisibility(settings, poses, skipped = 0) {
  renderer.configure(flat(complete(settings)));
  const views = poses.flatMap((pose, frame) => [...pose, 1024, 768, frame / 60]);
  return renderer.timeVisibility(Float64Array.from(views), skipped);
}

/** @param {number} seconds */
export const flightPose = (seconds) => [...renderer.flightPose(seconds)];

export const viewerBytes = () => wasm.memory.buffer.byteLength;
