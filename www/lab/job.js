// Long work in the laboratory: it has the GPU to itself, shows its progress and can be cancelled.

import { element, find } from '../panels/dom.js';
import { nextTask } from '../viewer/frame-scheduler.js';
import { button, help, row, showDialog } from './parts.js';

/** @import { Laboratory } from '../wasm/studio.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/**
 * @typedef {object} Watcher
 * @property {(doing: string, done: number) => void} progress
 * @property {() => Promise<void>} pause Lets the page breathe, and rejects once the work is off.
 * @property {AbortSignal} signal
 */

/** How long the work may hold the main thread at a stretch, and how often its progress shows. */
const SLICE_MS = 30;
const PROGRESS_MS = 250;

/**
 * @template Result
 * @param {Viewer} viewer
 * @param {{title: string, timed?: boolean}} about A hidden tab or a resize voids timed work.
 * @param {(laboratory: Laboratory, watcher: Watcher) => Promise<Result>} work
 * @returns {Promise<Result>}
 */
export async function runJob(viewer, { title, timed = false }, work) {
  const stop = new AbortController();
  const { signal } = stop;
  const bar = element('progress', { ariaLabel: title });
  const status = help('Starting');
  const left = help();
  const dialog = showDialog(
    'lab-job',
    title,
    element('h2', {}, title),
    row(
      bar,
      button('Cancel', () => stop.abort()),
    ),
    row(status, left),
    help(timed ? 'Hiding this tab or resizing the window voids the run.' : ''),
  );
  dialog.onclose = () => stop.abort();

  /** @param {string} cause */
  const voided = (cause) =>
    stop.abort(new Error(`The run is void: ${cause}, so its times would mislead. Run it again.`));
  const canvas = find('#view');
  const size = () => [innerWidth, innerHeight, canvas.clientWidth, canvas.clientHeight].join();
  const startSize = size();
  const start = performance.now();
  const checkTab = () => document.hidden && voided('the tab was hidden');
  if (timed) {
    checkTab();
    document.addEventListener('visibilitychange', checkTab, { signal });
    addEventListener('resize', () => size() !== startSize && voided('the window was resized'), {
      signal,
    });
  }

  let rested = start;
  let shown = -Infinity;
  /** @type {Watcher} */
  const watcher = {
    signal,
    progress(doing, done) {
      const now = performance.now();
      if (now - shown < PROGRESS_MS) return;
      shown = now;
      bar.value = done;
      status.textContent = doing;
      if (done > 0.1) left.textContent = remaining(((now - start) / 1000) * (1 / done - 1));
    },
    async pause() {
      if (performance.now() - rested > SLICE_MS) {
        await nextTask();
        rested = performance.now();
      }
      signal.throwIfAborted();
    },
  };
  try {
    const result = await viewer.exclusively(async (host, [width, height]) => {
      const device = await host.openCanvas(element('canvas'));
      const laboratory = new host.module.Laboratory(host.session, device, width, height);
      return work(laboratory, watcher).finally(() => laboratory.free());
    });
    signal.throwIfAborted();
    return result;
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    stop.abort();
    dialog.close();
  }
}

/** @param {number} seconds */
function remaining(seconds) {
  const time = seconds < 90 ? `${5 * Math.ceil(seconds / 5)} s` : `${Math.round(seconds / 60)} min`;
  return `about ${time} left`;
}
