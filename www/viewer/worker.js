// Runs in a worker: does the jobs of `messages.d.ts`, and decodes a streamed terrain's height tiles.

import init, * as wasm from '../wasm/worker.js';
import { causeOf, post, runJob, terrainOutput } from './worker-replies.js';

/** @import { JobMessage, TileMessage } from './messages.js' */
/** @import { JobOutput, Reporters } from './worker-replies.js' */

/** @type {wasm.TileDecoder | undefined} The streamed terrain that is open here, if there is one. */
let decoder;
/** The last job. A tile request may come while its terrain is still being opened. */
let lastJob = Promise.resolve();
/** @type {Map<number, (value?: unknown) => void>} How to cancel each request that is under way. */
const cancels = new Map();

/** @param {MessageEvent<JobMessage | TileMessage>} event */
self.onmessage = ({ data }) => {
  if (data.kind === 'request-tile') decodeTile(data.id, data.request);
  else if (data.kind === 'cancel-tile') cancels.get(data.id)?.();
  else lastJob = runJob((reporters) => perform(data, reporters));
};

/**
 * @param {JobMessage} job
 * @param {Reporters} reporters
 * @returns {Promise<JobOutput>}
 */
async function perform(job, { onDownload, onProgress }) {
  await init({ module_or_path: job.module });
  switch (job.kind) {
    case 'open-preset':
    case 'open-terrain': {
      const terrain = await wasm.openTerrain(job.settings, job.context, onDownload, onProgress);
      decoder = terrain.decoder;
      return terrainOutput(terrain, job.context);
    }
    case 'join-terrain': {
      decoder = await wasm.TileDecoder.join(job.settings, job.context, onProgress);
      return { result: undefined, arrays: [] };
    }
    case 'read-attachments': {
      const { settings, context, needsScene, needsBake } = job;
      const scene = needsScene ? await wasm.readScene(settings, context, onDownload) : undefined;
      const bake = needsBake ? await wasm.readBake(settings, context, onDownload) : undefined;
      return { result: { scene, bake }, arrays: scene ?? [] };
    }
    case 'bake-visibility': {
      const bytes = await wasm.bakeVisibility(job.settings, job.context, onDownload, onProgress);
      return { result: bytes, arrays: [bytes] };
    }
    case 'resolve-frame': {
      const picture = wasm.resolveFrame(job.settings, job.triangles, job.cullBackFaces, onProgress);
      return { result: picture, arrays: [picture.colours, picture.owners, picture.depths_m] };
    }
  }
}

/**
 * @param {number} id
 * @param {Uint32Array} request
 */
async function decodeTile(id, request) {
  const cancelled = new Promise((resolve) => cancels.set(id, resolve));
  try {
    await lastJob;
    if (!decoder) throw new Error('the terrain reader could not be started');
    const tile = await decoder.decode(request, cancelled);
    if (tile) post({ kind: 'tile', id, tile }, [tile]);
  } catch (error) {
    post({ kind: 'tile-error', id, cause: causeOf(error) });
  }
  cancels.delete(id);
}
