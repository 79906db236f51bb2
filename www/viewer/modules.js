// The wasm modules, each fetched once for all the viewers of a page, and only when one needs it.
// Every address is spelt out, so that a bundler can follow it.

import * as lean from '../wasm/viewer.js';

/** @typedef {typeof import('../wasm/studio.js')} FullModule */
/** @typedef {import('../wasm/studio.js').Session} Session */
/** @typedef {'viewer' | 'studio' | 'webgl'} ModuleName */

const BINARIES = {
  viewer: () => new URL('../wasm/viewer_bg.wasm', import.meta.url),
  studio: () => new URL('../wasm/studio_bg.wasm', import.meta.url),
  webgl: () => new URL('../wasm/webgl_bg.wasm', import.meta.url),
  worker: () => new URL('../wasm/worker_bg.wasm', import.meta.url),
};

const GLUE = {
  viewer: async () => lean,
  studio: () => import('../wasm/studio.js'),
  webgl: () => import('../wasm/webgl.js'),
};

const ASSETS = {
  'san-gabriel.tif': () => new URL('../assets/san-gabriel.tif', import.meta.url),
  'los-angeles.tif': () => new URL('../assets/los-angeles.tif', import.meta.url),
  'grand-canyon.tif': () => new URL('../assets/grand-canyon.tif', import.meta.url),
  'san-gabriel.pvs': () => new URL('../assets/san-gabriel.pvs', import.meta.url),
  'grand-canyon.pvs': () => new URL('../assets/grand-canyon.pvs', import.meta.url),
  'rooms.pvs': () => new URL('../assets/rooms.pvs', import.meta.url),
};

/** Returns the address of each file of `assets/`, by its name. */
export const assetUrls = () =>
  new Map(Object.entries(ASSETS).map(([name, url]) => [name, url().href]));

/**
 * Remembers what `make` returns for each name, unless it fails.
 * @template {string} Name
 * @template Value
 * @param {(name: Name) => Promise<Value>} make
 * @returns {(name: Name) => Promise<Value>}
 */
function memoised(make) {
  /** @type {Map<Name, Promise<Value>>} */
  const kept = new Map();
  return (name) => {
    const value = kept.get(name) ?? make(name);
    kept.set(name, value);
    value.catch(() => kept.delete(name));
    return value;
  };
}

/** Fetches and compiles a module, which can then be posted to workers too. */
export const compileModule = memoised(async (/** @type {keyof typeof BINARIES} */ name) => {
  try {
    const response = await fetch(BINARIES[name]());
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    // Not compileStreaming, which fails on hosts that do not know wasm's media type.
    return await WebAssembly.compile(await response.arrayBuffer());
  } catch (cause) {
    throw new Error(`${name}_bg.wasm could not be loaded: ${Object(cause).message}`, { cause });
  }
});

/** Starts a module on the main thread. The first one lacks some exports, and is asked for none of those. */
export const startModule = memoised(async (/** @type {ModuleName} */ name) => {
  const [glue, module_or_path] = await Promise.all([GLUE[name](), compileModule(name)]);
  await glue.default({ module_or_path });
  return /** @type {FullModule} */ (glue);
});
