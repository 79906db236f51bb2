// The cost of the frame.

import { element, throttled } from './dom.js';

/** @import { Stats } from '../viewer/types.js' */

/** Slow enough to read. Times are averaged over the frames in between. */
const REFRESH_MS = 250;

/** @typedef {Exclude<keyof Stats, 'notes' | 'compared' | 'surface'>} Figure */

/** @type {[Figure, string, string][]} Each figure, its label and what it means. */
const FIGURES = [
  ['frame_ms', 'Frame', 'From one frame to the next; for a still view, from start to finish'],
  ['cpu_ms', 'CPU', 'Selecting, culling and submitting the patches'],
  ['gpu_ms', 'GPU', 'Drawing, where the GPU has timestamps'],
  ['draw_calls', 'Draw calls', 'Draw calls submitted'],
  ['triangles', 'Triangles', 'Triangles submitted, skirts included'],
  ['patches', 'Drawn', 'Patches submitted'],
  ['occluded', 'Occluded', 'Patches culled behind nearer terrain'],
  [
    'outside_frustum',
    'Off screen',
    'Patches, or whole subtrees of them, culled outside the frustum',
  ],
];

/** @type {Figure[]} */
const FATES = ['patches', 'occluded', 'outside_frustum'];

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

/**
 * Fills `root`, and gives the function that takes each frame's stats.
 * @param {HTMLElement} root
 * @returns {(stats: Stats) => void}
 */
export function mountCost(root) {
  const cells = FIGURES.map(([figure, label, meaning]) => {
    const value = element('dd', {}, '–');
    const node = element('div', { title: meaning }, element('dt', {}, label), value);
    node.dataset.figure = figure;
    return { figure, node, value };
  });
  const shares = FATES.map((figure) => {
    const node = element('div');
    node.dataset.figure = figure;
    return { figure, node };
  });
  const notes = element('p', { className: 'help', hidden: true });
  root.append(
    element('dl', {}, ...cells.map(({ node }) => node)),
    element('div', { className: 'share' }, ...shares.map(({ node }) => node)),
    notes,
  );

  /** @type {Stats[]} */
  const frames = [];
  const refresh = throttled(REFRESH_MS, () => {
    const last = frames[frames.length - 1];
    for (const { figure, value } of cells) {
      value.textContent = figure.endsWith('_ms')
        ? meanTime(frames.map((stats) => stats[figure]))
        : count(last[figure] ?? 0);
    }
    for (const { figure, node } of shares) node.style.flexGrow = `${last[figure]}`;
    const coming = last.sheets_pending ? `, ${last.sheets_pending} on their way` : '';
    const sheets = last.sheets ? [`Streaming: ${last.sheets} sheets held${coming}.`] : [];
    const share = Math.round(100 * (last.resolution ?? 1));
    const lowered = share < 100 ? [`At ${share}% resolution while moving, to keep up.`] : [];
    const all = (last.objects ?? 0) + (last.objects_culled ?? 0);
    const objects = all ? [`${count(last.objects ?? 0)} of ${count(all)} objects drawn.`] : [];
    root.classList.toggle('no-patches', all > 0 && FATES.every((fate) => !last[fate]));
    notes.textContent = [...lowered, ...objects, ...sheets, ...(last.notes ?? [])].join(' ');
    notes.hidden = !notes.textContent;
    frames.length = 0;
  });
  return (stats) => {
    frames.push(stats);
    refresh();
  };
}

/** @param {number} value */
const count = (value) => (value < 1e5 ? value.toLocaleString('en') : compact.format(value));

/** @param {(number | undefined)[]} times */
function meanTime(times) {
  const known = times.filter((ms) => typeof ms === 'number');
  if (!known.length) return 'n/a';
  const mean = known.reduce((sum, ms) => sum + ms) / known.length;
  return mean < 1000 ? `${mean.toFixed(mean < 100 ? 1 : 0)} ms` : `${(mean / 1000).toFixed(1)} s`;
}
