// The page's own wasm modules, without the page around them.

import { Loader } from '/viewer/loader.js';
import { complete, flat } from '/viewer/settings.js';
import init, { Renderer } from '/wasm/viewer.js';

const wasm = await init();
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
  renderer.setTerrain(terrain.buffers, terrain.supply, terrain.build_ms, flat(complete(settings)));
  const ready = performance.now();
  return { ...(await renderer.draw(new Float64Array(6), 1, 1)), ready };
}

/**
 * The mean milliseconds that selection and culling take for these cameras at 1024x768.
 * @param {Record<string, string>} settings
 * @param {number[][]} poses
 * @returns {{select_ms: number, cull_ms: number, triangles: number}}
 */
export function timeVisibility(settings, poses) {
  renderer.configure(flat(complete(settings)));
  return renderer.timeVisibility(Float64Array.from(poses.flat()), 1024, 768);
}

/** @param {number} seconds */
export const flightPose = (seconds) => [...renderer.flightPose(seconds)];

export const viewerBytes = () => wasm.memory.buffer.byteLength;
