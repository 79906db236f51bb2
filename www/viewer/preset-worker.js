// Runs in a worker: opens a preset with the wasm module that the page has already.

import init, { openPreset } from '../wasm/viewer.js';
import { runJob, terrainOutput } from './worker-replies.js';

/** @import { JobMessage } from './messages.js' */

/** @param {MessageEvent<JobMessage<'open-preset'>>} event */
self.onmessage = ({ data: { module, settings, context } }) =>
  runJob(async ({ onDownload }) => {
    await init({ module_or_path: module });
    return terrainOutput(await openPreset(settings, context, onDownload), context);
  });
