// The cost of the frame, which is always in sight.

import { element, find, throttled } from './dom.js';
import { figureRow, formatCount } from './figures.js';
import { inWords } from './table.js';

/** @import { Stats } from '../viewer/types.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/** Figures change slowly enough to be read. */
const REFRESH_MS = 250;

/**
 * Calls `show` a few times a second, with the frames that were drawn since the last time.
 * @param {Viewer} viewer
 * @param {(frames: Stats[]) => void} show
 */
export function followFrames(viewer, show) {
  /** @type {Stats[]} */
  const frames = [];
  const refresh = throttled(REFRESH_MS, () => show(frames.splice(0)));
  viewer.on('frame', (stats) => {
    frames.push(stats);
    refresh();
  });
}

/** @param {Viewer} viewer */
export function mountCost(viewer) {
  const row = figureRow(['frame_ms', 'cpu_ms', 'gpu_ms', 'triangles', 'draw_calls']);
  const remarks = element('p', { className: 'help', hidden: true });
  find('#cost').append(row.node, remarks);
  followFrames(viewer, (frames) => {
    row.show(frames);
    // The overview is outside the terrain by design, and there is nothing in it to hide.
    const { view, cam } = viewer.settings();
    const isExpected = (/** @type {string} */ remark) =>
      view === 'overview' && !cam && remark.startsWith('Occlusion culling is off');
    const all = remarksOn(frames[frames.length - 1]);
    remarks.textContent = all.filter((remark) => !isExpected(remark)).join(' ');
    remarks.hidden = !remarks.textContent;
  });
}

/** @param {Stats} stats */
function remarksOn(stats) {
  const { resolution = 1, objects = 0, objects_culled = 0, sheets, sheets_pending } = stats;
  const remarks = [];
  if (resolution < 1) {
    remarks.push(`At ${Math.round(100 * resolution)}% resolution while moving, to keep up.`);
  }
  if (objects + objects_culled) {
    const all = formatCount(objects + objects_culled);
    remarks.push(`${formatCount(objects)} of ${all} objects drawn.`);
  }
  if (sheets) {
    const coming = sheets_pending ? `, ${sheets_pending} on their way` : '';
    remarks.push(`Streaming: ${sheets} tiles held${coming}.`);
  }
  return [...remarks, ...(stats.notes ?? []).map(inWords)];
}
