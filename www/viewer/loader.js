// Has workers run the load sequence of `src/source/load.rs`, so that nothing heavy is on the main thread.
//
// Each load has a worker of its own. That of a streamed terrain stays until the terrain goes.

import { assetUrls } from './modules.js';
import { WorkerTileLoader } from './tile-loader.js';
import { WorkerClient } from './worker-client.js';

/** @import { FileContext, JobProgress, Jobs, OpenedTerrain } from './messages.js' */
/** @import { Plan, Settings, TerrainKind } from './session-types.js' */

/** @typedef {Map<string, File[]>} LocalFiles The visitor's files, by the value that names them. */

/**
 * @typedef {OpenedTerrain & {tileLoader?: WorkerTileLoader}} LoadedTerrain
 *   A streamed one has a tile loader, which must be closed when the terrain goes.
 */

/** @typedef {Jobs['read-attachments']['result']} Attachments */

/**
 * @typedef {object} LoadOptions
 * @property {LocalFiles} files
 * @property {AbortSignal} signal
 * @property {(label: string, fraction: number | null) => void} report
 */

/** Marks a setting's value as one of the visitor's own files, which a link can name but not carry. */
export const LOCAL = 'file:';

/** Synthesis is all arithmetic, so a streamed synthetic terrain gets up to this many workers. */
const MAX_WORKERS = 4;

export class Loader {
  /** @type {WorkerClient | undefined} Once there has been a load, the next one's is started ahead. */
  #spare;
  /** @type {Map<string, Blob>} What the last terrain's load downloaded. */
  #cached = new Map();

  close() {
    this.#spare?.terminate();
  }

  /**
   * @param {Settings} settings
   * @param {TerrainKind} kind
   * @param {LoadOptions} options
   * @returns {Promise<LoadedTerrain>}
   */
  async terrain(settings, kind, { files, signal, report }) {
    const job = { settings, context: this.#context(files) };
    const label = kind === 'synthetic' ? 'Making heights' : 'Reading heights';
    /** @param {JobProgress} progress */
    const onProgress = ({ stage, fraction }) => {
      if (stage === 'download') report('Downloading', fraction);
      else if (fraction === 1) report('Building the quadtree', null);
      else report(label, fraction);
    };
    report(label, null);

    const reader = kind === 'preset' ? new WorkerClient('viewer') : this.#takeWorker();
    try {
      const jobKind = kind === 'preset' ? 'open-preset' : 'open-terrain';
      const { info, packed, downloaded } = await reader.run(jobKind, job, { signal, onProgress });
      this.#cached = downloaded;
      if (!info.streamed) {
        reader.terminate();
        return { info, packed };
      }
      const count = kind === 'synthetic' ? navigator.hardwareConcurrency - 1 : 1;
      const length = Math.min(count, MAX_WORKERS) - 1;
      const helpers = Array.from({ length }, () => new WorkerClient('worker'));
      await Promise.all(helpers.map((helper) => helper.start('join-terrain', job)));
      const workers = [reader, ...helpers].map(({ worker }) => worker);
      return { info, packed, tileLoader: new WorkerTileLoader(workers) };
    } catch (error) {
      reader.terminate();
      throw error;
    }
  }

  /**
   * Reads the OBJ scene and the bake that a plan needs.
   * @param {Plan} plan
   * @param {LoadOptions} options
   * @returns {Promise<Attachments>}
   */
  async attachments({ settings = {}, needsScene, needsBake }, { files, signal, report }) {
    if (!needsScene && !needsBake) return {};
    const job = { settings, context: this.#context(files), needsScene, needsBake };
    /** @param {JobProgress} progress */
    const onProgress = ({ fraction }) => report('Downloading', fraction);
    report(needsScene ? 'Reading the model' : 'Reading the bake', null);
    const reader = new WorkerClient('worker');
    try {
      return await reader.run('read-attachments', job, { signal, onProgress });
    } finally {
      reader.terminate();
    }
  }

  /**
   * Bakes the visibility of what some settings draw, and returns the bytes of its file.
   * @param {Settings} settings
   * @param {LoadOptions} options
   */
  async bake(settings, { files, signal, report }) {
    const job = { settings, context: this.#context(files) };
    /** @param {JobProgress} progress */
    const onProgress = ({ stage, fraction }) =>
      report(stage === 'download' ? 'Downloading' : 'Baking visibility', fraction);
    report('Baking visibility', null);
    const baker = new WorkerClient('worker');
    try {
      return await baker.run('bake-visibility', job, { signal, onProgress });
    } finally {
      baker.terminate();
    }
  }

  #takeWorker() {
    const worker = this.#spare ?? new WorkerClient('worker');
    this.#spare = new WorkerClient('worker');
    return worker;
  }

  /**
   * @param {LocalFiles} local
   * @returns {FileContext}
   */
  #context(local) {
    const baseUrl = document.baseURI;
    return { baseUrl, assets: assetUrls(), local, cached: this.#cached, downloaded: new Map() };
  }
}
