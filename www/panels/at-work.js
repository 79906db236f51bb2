// The views and figures that show each main switch's technique at work.

import { reported } from './dom.js';

/** @import { Settings } from '../viewer/settings.js' */
/** @import { Viewer } from '../viewer/viewer.js' */
/** @import { Figure } from './figures.js' */

/**
 * @typedef {object} Stage
 * @property {Settings} views The settings that show it at work.
 * @property {Figure[]} live The figures to watch meanwhile.
 * @property {Figure[]} changed The figures to compare before and after a switch.
 * @property {string} caption What the views show.
 */

/** @type {Stage} */
const LEVELS = {
  views: { wireframe: 'on', tint: 'level' },
  live: ['triangles', 'patches'],
  changed: ['triangles', 'draw_calls', 'cpu_ms'],
  caption:
    'The lines are the triangles, and each colour is one level. Move, and watch them follow.',
};

/** @type {Record<string, Stage>} */
export const STAGES = {
  lod: LEVELS,
  error: LEVELS,
  culling: {
    views: { map: 'on', occluders: 'on' },
    live: ['patches', 'occluded', 'outside_frustum'],
    changed: ['triangles', 'occluded', 'cpu_ms'],
    caption:
      'The picture shows what does the hiding. On the map, amber ground is drawn and blue ground is left out as hidden.',
  },
  transport: {
    views: { bounds: 'on' },
    live: ['held_bytes', 'sent_bytes', 'draw_calls'],
    changed: ['draw_calls', 'held_bytes', 'cpu_ms'],
    caption: 'Each box is one patch. Move, and watch what is sent as new patches come into view.',
  },
  object_culling: {
    views: { object_view: 'cells' },
    live: ['objects', 'objects_culled'],
    changed: ['objects', 'triangles', 'cpu_ms'],
    caption: 'With a grid, its solid cells are drawn: whatever lies behind them is left out.',
  },
  surface: {
    views: { step: '0.6', wireframe: 'on' },
    live: ['triangles', 'cpu_ms'],
    changed: ['cpu_ms', 'frame_ms'],
    caption: 'A method on the CPU is stopped partway, with what it is working on in orange.',
  },
};

/** Turns on one stage's views at a time, and puts back what they replaced. */
export class WorkViews {
  #viewer;
  /** @type {Settings} The views that are on. */
  #shown = {};
  /** @type {Settings} The values that they had before. */
  #replaced = {};

  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.#viewer = viewer;
  }

  /** @param {Settings} views Those that cannot go with the other settings are left out. */
  async show(views) {
    const settings = this.#viewer.settings();
    // A view that the visitor has changed since is theirs.
    const restored = Object.entries(this.#replaced).filter(
      ([key]) => settings[key] === this.#shown[key],
    );
    const base = { ...settings, ...Object.fromEntries(restored) };
    const usable = Object.entries(views).filter((view) => !this.#viewer.refusal(...view));
    this.#shown = Object.fromEntries(usable);
    this.#replaced = Object.fromEntries(usable.map(([key]) => [key, base[key]]));
    const changes = Object.fromEntries([...restored, ...usable]);
    if (Object.entries(changes).some(([key, value]) => settings[key] !== value)) {
      await this.#viewer.set(changes).catch(reported);
    }
  }
}
