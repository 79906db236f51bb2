// From settings to a prepared terrain, with nothing heavy on the main thread.
//
// Each load has a worker of its own. That of a streamed terrain stays until the terrain goes.

import { locate } from '../wasm/viewer.js';
import { checkSize, download, downloadSidecars } from './download.js';
import { ASSETS } from './modules.js';
import { builtIn, flat } from './settings.js';
import { Supply } from './supply.js';
import { Hand } from './workers.js';

/** @import { Settings } from './settings.js' */
/** @import { TerrainInfo } from './types.js' */
/** @import { Job } from './worker.js' */

/** @typedef {Map<string, File[]>} LocalFiles The visitor's files, by the value that names them. */

/**
 * @typedef {object} Terrain
 * @property {Uint32Array<ArrayBuffer>[]} buffers
 * @property {Supply} [supply] Makes its sheets, if it is streamed. Close it when the terrain goes.
 * @property {TerrainInfo} info
 * @property {{size: [number, number], rgba: Uint8Array<ArrayBuffer>}} [drape]
 * @property {number} build_ms
 */

/** @typedef {(label: string, fraction: number | null) => void} Report */

/** Marks a setting's value as one of the visitor's own files, which a link can name but not carry. */
export const LOCAL = 'file:';

/** Synthesis is all arithmetic, so it gets up to this many workers. */
const MOST_WORKERS = 4;

export class Loader {
  /** @type {Hand | undefined} Once there has been a load, the next one's is started ahead. */
  #spare;
  /** @type {Map<string, File[]>} What the last load fetched, so that a new crop need not. */
  #fetched = new Map();

  close() {
    this.#spare?.dismiss();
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
    const { stream, detail, compress } = settings;
    const plain = kind === 'asset' && !drape && !compress && stream !== 'on' && detail !== 'on';
    const reader = plain ? new Hand('viewer') : (this.#spare ?? new Hand('worker'));
    if (!plain) this.#spare = new Hand('worker');
    try {
      /** @param {Partial<Job> | {name: string, file: File}} more */
      const run = (more) => {
        report(label, null);
        return reader.do({ ...job, ...more }, signal, (fraction) =>
          fraction < 1 ? report(label, fraction) : report('Building the quadtree', null),
        );
      };
      /** @type {Terrain | null} Null if it cannot be opened in place. */
      let found = kind === 'asset' ? null : await run({ inPlace: place });
      if (!found) {
        const files = [];
        // A bundler gives an asset another name.
        if (kind === 'asset')
          files.push(new File(await get(ASSETS[name]().href, document.baseURI, false), name));
        if (kind === 'named')
          files.push(...(await get(name, document.baseURI, true).catch(suggest)));
        files.push(...job.files);
        for (const file of files) checkSize(file.name, file.size);
        found = /** @type {Terrain} */ (await run(plain ? { name, file: files[0] } : { files }));
      } else if (kind === 'synth' && found.info.streamed) {
        const count = Math.min(navigator.hardwareConcurrency - 1, MOST_WORKERS);
        const helpers = Array.from({ length: count - 1 }, () => new Hand('worker'));
        await Promise.all(
          helpers.map((helper) => helper.help({ ...job, inPlace: { helps: true } })),
        );
        found.supply = new Supply([reader, ...helpers].map(({ worker }) => worker));
      }
      this.#fetched = fetched;
      if (found.info.streamed) found.supply ??= new Supply([reader.worker]);
      else reader.dismiss();
      return found;
    } catch (error) {
      reader.dismiss();
      throw error;
    }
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
export function askFor(name) {
  const file = name.slice(LOCAL.length);
  throw new Error(`this view needs the file ${file}, which a link cannot carry: drop it here`);
}
