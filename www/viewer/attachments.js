// The files that settings name besides the terrain: an OBJ scene, and a bake.

import { download } from './download.js';
import { LOCAL, askFor } from './loader.js';
import { ASSETS } from './modules.js';
import { needs } from './settings.js';
import { Hand } from './workers.js';

/** @import { LocalFiles, Report } from './loader.js' */
/** @import { Settings } from './settings.js' */

/** @typedef {{scene?: Uint32Array[], bake?: Uint8Array}} Attached */

/** Those of the present settings and of the ones before, which a refusal goes back to. */
const KEPT = 4;

export class Attachments {
  /** @type {Map<string | File[], Uint32Array[] | Uint8Array>} By address, or by the files dropped. */
  #kept = new Map();

  /**
   * What these settings need, or null if some of it must be fetched first.
   * @param {Settings} settings
   * @param {LocalFiles} local
   * @returns {Attached | null}
   */
  at(settings, local) {
    const names = wanted(settings);
    const [scene, bake] = names.map((name) =>
      name ? this.#kept.get(local.get(name) ?? name) : undefined,
    );
    if ((names[0] && !scene) || (names[1] && !bake)) return null;
    return /** @type {Attached} */ ({ scene, bake });
  }

  /**
   * @param {Settings} settings
   * @param {LocalFiles} local
   * @param {AbortSignal} signal
   * @param {Report} report
   */
  async fetch(settings, local, signal, report) {
    for (const [at, name] of wanted(settings).entries()) {
      if (!name) continue;
      const key = local.get(name) ?? name;
      const read = at === 0 ? readScene : readBake;
      const value = this.#kept.get(key) ?? (await read(name, local, signal, report));
      this.#kept.delete(key);
      this.#kept.set(key, value);
    }
    for (const key of [...this.#kept.keys()].slice(0, -KEPT)) this.#kept.delete(key);
  }
}

/** @param {Settings} settings */
function wanted(settings) {
  const { scene, bake } = needs(settings);
  return [scene, bake && (bake[1] ? ASSETS[bake[0]]().href : bake[0])];
}

/** @typedef {(name: string, local: LocalFiles, signal: AbortSignal, report: Report) => Promise<any>} Read */

/** @type {Read} */
async function files(name, local, signal, report) {
  if (name.startsWith(LOCAL)) return local.get(name) ?? askFor(name);
  if (!URL.canParse(name, document.baseURI)) throw new Error(`"${name}" is not a valid address`);
  const url = new URL(name, document.baseURI);
  return [await download(url, signal, (fraction) => report('Downloading', fraction))];
}

/** @type {Read} */
async function readBake(...how) {
  const [file] = await files(...how);
  return new Uint8Array(await file.arrayBuffer());
}

/** @type {Read} */
async function readScene(name, local, signal, report) {
  /** @type {File[]} */
  const given = await files(name, local, signal, report);
  let materials = given.find((file) => /\.mtl$/i.test(file.name));
  const beside = name.replace(/\.obj(?=$|[?#])/i, '.mtl');
  if (!name.startsWith(LOCAL) && beside !== name) {
    [materials] = await files(beside, local, signal, report).catch(() => []);
  }
  const [model, hand] = [given.find((file) => file !== materials), new Hand('worker')];
  report('Reading the model', null);
  try {
    return await hand.do({ model, materials }, signal, () => {});
  } catch (error) {
    throw signal.aborted ? error : new Error(`${model?.name}: ${Object(error).message}`);
  } finally {
    hand.dismiss();
  }
}
