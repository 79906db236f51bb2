// From settings to a prepared terrain, with nothing heavy on the main thread.
//
// Each load has a worker of its own. Ending it is the only way to cancel wasm in mid-run, and the
// only way to give its memory back. That of a streamed terrain stays until the terrain goes.

import { locate } from '../wasm/viewer.js';
import { checkSize, download, downloadSidecars } from './download.js';
import { builtIn, flat } from './settings.js';
import { Supply } from './supply.js';

/** @import { Settings } from './settings.js' */
/** @import { Job } from './worker.js' */

/**
 * @typedef {object} Info What was read, as `ridgeline info` reports it.
 * @property {string} format
 * @property {number} width
 * @property {number} height
 * @property {number} min_m
 * @property {number} max_m
 * @property {number} nodata_cells
 * @property {[number, number]} cell_m
 * @property {Assumption[]} assumptions
 * @property {string | null} credit Who made the data of a preset, or of map tiles.
 * @property {boolean} streamed
 * @property {{ratio: number, rms_error_m: number}} [compression]
 */

/**
 * @typedef {object} Assumption Something that the file did not say.
 * @property {string | null} setting The key that overrides it, if one does.
 * @property {string} value
 * @property {string} text
 */

/** @typedef {Map<string, File[]>} LocalFiles The visitor's files, by the value that names them. */

/**
 * @typedef {object} Terrain
 * @property {Uint32Array<ArrayBuffer>[]} buffers
 * @property {Supply} [supply] Makes its sheets, if it is streamed. Close it when the terrain goes.
 * @property {Info} info
 * @property {{size: [number, number], rgba: Uint8Array<ArrayBuffer>}} [drape]
 * @property {number} build_ms
 */

/** @typedef {(label: string, fraction: number | null) => void} Report */

/** Marks a `terrain` or `drape` as one of the visitor's own files, which a link can name but not carry. */
export const LOCAL = 'file:';

/** Synthesis is all arithmetic, so it gets up to this many workers. */
const MOST_WORKERS = 4;

const ASSETS = new URL('../assets/', import.meta.url);

export class Loader {
  /** @type {Promise<WebAssembly.Module> | undefined} */
  #module;
  /** Started ahead of need, so that a load does not wait for it. */
  #spare = startWorker();
  /** @type {Map<string, File[]>} What the last load fetched, so that a new crop need not. */
  #fetched = new Map();

  constructor() {
    this.#compile().catch(() => {}); // A load tries again, and reports.
  }

  /**
   * @param {Settings} settings
   * @param {LocalFiles} local
   * @param {AbortSignal} signal
   * @param {Report} report
   * @returns {Promise<Terrain>}
   */
  async load(settings, local, signal, report) {
    /** @type {Map<string, File[]>} */
    const fetched = new Map();
    /** @type {(name: string, base: string | URL, withSidecars: boolean) => Promise<File[]>} */
    const get = async (name, base, withSidecars) => {
      if (name.startsWith(LOCAL)) return local.get(name) ?? askFor(name);
      if (!URL.canParse(name, base)) throw new Error(`"${name}" is not a valid address`);
      const url = new URL(name, base);
      const files =
        this.#fetched.get(url.href) ?? (await fetchAll(url, withSidecars, signal, report));
      fetched.set(url.href, files);
      return files;
    };

    const [kind, name] = locate(flat(settings));
    /** @param {Error} error A bare word is more likely a misspelt name than an address. */
    const suggest = (error) => {
      if (signal.aborted || /[./:]/.test(name)) throw error;
      const names = Object.values(builtIn()).flat().join(', ');
      throw new Error(`terrain cannot be "${name}"; it takes ${names}, or a file's address`);
    };
    const [drape] = settings.drape ? await get(settings.drape, document.baseURI, false) : [];
    const place = kind === 'named' ? await placeOf(name, local, this.#fetched).catch(suggest) : {};
    // A worker has no page to resolve an address against.
    const terrain = name?.includes('{z}') ? place.address : settings.terrain;
    const job = {
      settings: flat({ ...settings, terrain: terrain ?? '', drape: drape?.name ?? '' }),
      files: drape ? [drape] : [],
    };
    const label = kind === 'synth' ? 'Making heights' : 'Reading heights';
    report(label, null);
    const [module, reader] = [await this.#compile(), this.#spare];
    this.#spare = startWorker();
    try {
      /** @param {Partial<Job>} more */
      const run = (more) => runJob(reader, { module, ...job, ...more }, label, signal, report);
      let found = kind === 'asset' ? null : await run({ inPlace: place });
      if (!found) {
        const files = [];
        if (kind === 'asset') files.push(...(await get(name, ASSETS, false)));
        if (kind === 'named')
          files.push(...(await get(name, document.baseURI, true).catch(suggest)));
        files.push(...job.files);
        for (const file of files) checkSize(file.name, file.size);
        found = /** @type {Terrain} */ (await run({ files }));
      } else if (kind === 'synth' && found.info.streamed) {
        const count = Math.min(navigator.hardwareConcurrency - 1, MOST_WORKERS);
        const helpers = Array.from({ length: count - 1 }, () => startWorker().worker);
        for (const helper of helpers)
          helper.postMessage({ module, ...job, inPlace: { helps: true } });
        found.supply = new Supply([reader.worker, ...helpers]);
      }
      this.#fetched = fetched;
      if (found.info.streamed) found.supply ??= new Supply([reader.worker]);
      else reader.worker.terminate();
      return found;
    } catch (error) {
      reader.worker.terminate();
      throw error;
    }
  }

  #compile() {
    // Not compileStreaming, which fails on hosts that do not know wasm's media type.
    this.#module ??= fetch(new URL('../wasm/worker_bg.wasm', import.meta.url))
      .then(async (response) => WebAssembly.compile(await response.arrayBuffer()))
      .catch((error) => {
        this.#module = undefined;
        throw new Error(`the terrain reader could not be loaded: ${error.message}`);
      });
    return this.#module;
  }
}

/**
 * Where the worker can read a terrain's main file by range.
 * @param {string} name
 * @param {LocalFiles} local
 * @param {Map<string, File[]>} fetched
 * @returns {Promise<{address?: string, file?: File}>}
 */
async function placeOf(name, local, fetched) {
  if (name.startsWith(LOCAL)) {
    const file = (local.get(name) ?? askFor(name)).reduce((one, other) =>
      other.size > one.size ? other : one,
    );
    return { address: file.name, file };
  }
  if (!URL.canParse(name, document.baseURI)) throw new Error(`"${name}" is not a valid address`);
  const { href, protocol } = new URL(name, document.baseURI);
  const address = href.replace(/%7B(z|x|-?y)%7D/g, '{$1}');
  return protocol.startsWith('http') ? { address, file: fetched.get(href)?.[0] } : {};
}

/**
 * @param {ReturnType<typeof startWorker>} reader
 * @param {Job} job
 * @param {string} label
 * @param {AbortSignal} signal
 * @param {Report} report
 * @returns {Promise<Terrain | null>} Null if it cannot be opened in place.
 */
function runJob({ worker, broken }, job, label, signal, report) {
  signal.throwIfAborted();
  report(label, null);
  return new Promise((resolve, reject) => {
    signal.addEventListener('abort', () => {
      worker.onmessage = null;
      reject(signal.reason);
    });
    broken.then(reject);
    worker.onmessage = ({ data }) => {
      if ('terrain' in data) resolve(data.terrain);
      else if (data.error) reject(new Error(data.error));
      else if (data.fraction < 1) report(label, data.fraction);
      else report('Building the quadtree', null);
    };
    worker.postMessage(job);
  });
}

/**
 * @param {URL} url
 * @param {boolean} withSidecars
 * @param {AbortSignal} signal
 * @param {Report} report
 */
async function fetchAll(url, withSidecars, signal, report) {
  /** @param {number | null} fraction */
  const progress = (fraction) => report('Downloading', fraction);
  progress(null);
  const file = await download(url, signal, progress);
  return [file, ...(withSidecars ? await downloadSidecars(url, signal) : [])];
}

/**
 * @param {string} name
 * @returns {never}
 */
function askFor(name) {
  const file = name.slice(LOCAL.length);
  throw new Error(`this view needs the file ${file}, which a link cannot carry: drop it here`);
}

function startWorker() {
  const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
  /** @type {Promise<Error>} */
  const broken = new Promise((resolve) => {
    worker.onerror = () => resolve(new Error('the terrain reader could not be started: try again'));
  });
  return { worker, broken };
}
