// Runs in a worker: turns a preset's file into a prepared terrain.

import init, { openPreset } from '../wasm/viewer.js';
import { answer, bytesOf, terrainOf } from './answers.js';

/** @param {MessageEvent<{module: WebAssembly.Module, name: string, file: File, settings: string[]}>} event */
self.onmessage = ({ data: { module, name, file, settings } }) =>
  answer(async () => {
    await init({ module_or_path: module });
    return terrainOf(openPreset(name, await bytesOf(file), settings));
  });
