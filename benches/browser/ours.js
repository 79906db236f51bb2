// The page's own wasm modules, without the page around them.

import { Loader } from '/viewer/loader.js';
import { startModule } from '/viewer/modules.js';
import { Side, terrainKind } from '/wasm/viewer.js';
import { HEIGHT, WIDTH } from '../views.js';

/** @typedef {Record<string, string>} Settings */

const [{ GpuCanvas, Session, default: instance }] = await Promise.all([
  startModule('studio'),
  startModule('viewer'),
]);
const wasm = await instance();
const loader = new Loader();
const session = new Session(await GpuCanvas.openWebgpu(document.createElement('canvas')));

/** @type {Settings} The settings that were last given beside the terrain's own. */
let given = {};

/**
 * Returns the changes that put these settings in place of those given last.
 * @param {Settings} settings
 */
function replacing(settings) {
  const resets = Object.fromEntries(Object.keys(given).map((key) => [key, '']));
  given = settings;
  return { ...resets, ...settings };
}

function prepare() {
  while (session.prepare() < 1);
}

/**
 * Reads a terrain in the worker, as the page does.
 * @param {Settings} settings
 * @param {Map<string, File[]>} [files]
 */
export async function read(settings, files = new Map()) {
  const options = { files, signal: new AbortController().signal, report: () => {} };
  const { info, packed } = await loader.terrain(settings, terrainKind(settings), options);
  if (info.streamed) throw new Error(`${settings.terrain} is streamed: give it stream=off`);
  const { width, height, cell_m } = info;
  const words = packed.buffers.find((buffer) => buffer.length === width * height);
  return { settings, packed, width, height, cell_m, samples: new Float32Array(words.buffer) };
}

/**
 * Hands a terrain to the session. Returns when it was ready to draw, and the stats of a frame of one
 * pixel.
 * @param {Awaited<ReturnType<typeof read>>} terrain
 * @param {Settings} settings
 */
export async function show(terrain, settings) {
  session.stageTerrain({ ...replacing(settings), ...terrain.settings }, terrain.packed);
  session.adoptTerrain();
  prepare();
  const ready = performance.now();
  const { stats } = await session.draw(Side.Left, 1, 1);
  return { ...stats, ready };
}

/**
 * Returns the mean milliseconds that selection and culling take for these cameras at 1024x768.
 * @param {Settings} settings
 * @param {number[][]} poses A sixtieth of a second apart.
 * @param {number} [skipped] How many of the first are not counted.
 * @returns {{select_ms: number, cull_ms: number, triangles: number, objects?: number}}
 */
export function timeVisibility(settings, poses, skipped = 0) {
  session.commit(replacing(settings));
  return session.timeVisibility(Float64Array.from(poses.flat()), skipped);
}

/**
 * Returns the main thread's milliseconds in each of these frames: preparing, selecting, culling,
 * uploading and encoding. The commands are dropped and not submitted, so that a software adapter
 * neither takes the processors nor makes thousands of frames take an hour.
 * @param {number[][]} poses
 */
export async function timeFrames(poses) {
  const { submit } = GPUQueue.prototype;
  GPUQueue.prototype.submit = function () {
    submit.call(this, []);
  };
  const times_ms = [];
  try {
    for (const pose of poses) {
      session.commit({ cam: pose.join() });
      const start = performance.now();
      prepare();
      const finished = session.draw(Side.Left, WIDTH, HEIGHT);
      times_ms.push(performance.now() - start);
      await finished;
    }
  } finally {
    GPUQueue.prototype.submit = submit;
  }
  return times_ms;
}

/** @param {number} seconds */
export const flightPose = (seconds) => [...session.flightPose(seconds)];

export const viewerBytes = () => wasm.memory.buffer.byteLength;
