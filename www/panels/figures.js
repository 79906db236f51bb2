// A frame's stats as people read them.

import { element } from './dom.js';

/** @import { Stats } from '../viewer/types.js' */

/** @typedef {keyof typeof FIGURES} Figure */

export const FIGURES = {
  frame_ms: {
    name: 'Frame',
    meaning: 'From one frame to the next; for a still view, from start to finish',
  },
  cpu_ms: { name: 'CPU', meaning: 'Selecting, culling and submitting the patches' },
  gpu_ms: { name: 'GPU', meaning: 'Drawing, where the GPU has timestamps' },
  triangles: { name: 'Triangles', meaning: 'Triangles submitted, skirts included' },
  draw_calls: { name: 'Draw calls', meaning: 'Draw calls submitted' },
  patches: { name: 'Patches drawn', meaning: 'Patches submitted' },
  occluded: { name: 'Hidden', meaning: 'Patches culled behind nearer terrain' },
  outside_frustum: { name: 'Off screen', meaning: 'Patches or subtrees outside the frustum' },
  objects: { name: 'Objects drawn', meaning: 'Objects submitted' },
  objects_culled: { name: 'Left out', meaning: 'Objects culled' },
  held_bytes: { name: 'Held on GPU', meaning: 'Heights and meshes that vertices are read from' },
  sent_bytes: { name: 'Sent a frame', meaning: 'Heights, meshes and instances uploaded' },
};

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

/** @param {number} count */
export const formatCount = (count) =>
  count < 1e5 ? count.toLocaleString('en') : compact.format(count);

/**
 * @param {Figure} figure
 * @param {number | undefined} value
 */
export function formatFigure(figure, value) {
  if (value === undefined) return 'n/a';
  if (figure.endsWith('_bytes')) {
    if (value < 1e3) return `${Math.round(value)} B`;
    return value < 1e6 ? `${(value / 1e3).toFixed(1)} KB` : `${(value / 1e6).toFixed(1)} MB`;
  }
  if (!figure.endsWith('_ms')) return formatCount(value);
  if (value >= 1000) return `${(value / 1000).toFixed(1)} s`;
  return `${value.toFixed(value < 100 ? 1 : 0)} ms`;
}

/**
 * Returns a figure of some frames: the mean of one that varies from frame to frame, or else the last.
 * @param {Figure} figure
 * @param {Stats[]} frames
 */
export function figureOf(figure, frames) {
  const known = frames.map((stats) => stats[figure]).filter((value) => value !== undefined);
  if (!known.length || !/_ms$|^sent/.test(figure)) return known.at(-1);
  return known.reduce((sum, value) => sum + value) / known.length;
}

/**
 * Returns a row of figures, and the function that shows some frames in it.
 * @param {Figure[]} figures
 */
export function figureRow(figures) {
  const cells = figures.map((figure) => {
    const { name, meaning } = FIGURES[figure];
    const value = element('dd', {}, '–');
    const node = element('div', { title: meaning }, element('dt', {}, name), value);
    node.dataset.figure = figure;
    return { figure, node, value };
  });
  return {
    node: element('dl', { className: 'figures' }, ...cells.map(({ node }) => node)),
    /** @param {Stats[]} frames */
    show(frames) {
      for (const { figure, value } of cells) {
        value.textContent = formatFigure(figure, figureOf(figure, frames));
      }
    },
  };
}
