// The settings table, which lives in the wasm module: nothing here works until that has loaded.

import * as wasm from '../wasm/viewer.js';

/** @typedef {Record<string, string>} Settings Values as text, empty where unset. */

/**
 * @typedef {{kind: 'choice', values: string[]} | {kind: 'switch'} | {kind: 'text'} |
 *   {kind: 'number', min: number, max: number, whole: boolean}} Control
 */

/**
 * @typedef {object} Description One row of the table.
 * @property {string} key
 * @property {string} group
 * @property {string} default
 * @property {string} help
 * @property {string} expected The values that it takes, in words.
 * @property {Control} control
 * @property {string[]} applies_to The terrains for which it has an effect; empty for all.
 */

/** What the page's browser lacks, which is the same for all of its viewers. */
export const limits = { webgl: false };

/**
 * The form in which the wasm modules take settings.
 * @param {Settings} settings
 */
export const flat = (settings) => Object.entries(settings).flat();

/** @returns {Description[]} */
export const describe = () => wasm.describe();

/** The values of `terrain` that need no file or address. */
export const builtIn = () => ({ presets: wasm.presets(), synthetic: wasm.methods() });

/**
 * Every key, with the default where none is given. Throws at a bad key or value.
 * @param {Settings} settings
 * @returns {Settings}
 */
export const complete = (settings) => Object.fromEntries(wasm.complete(flat(settings)));

/**
 * Why the settings do not go together, and the key that should yield.
 * @param {Settings} settings
 * @param {boolean} [streamed] Whether their terrain is known to be streamed.
 */
export function conflict(settings, streamed = false) {
  try {
    const found = wasm.conflict(flat(settings), streamed, limits.webgl);
    return found && { key: found[0], reason: found[1] };
  } catch (error) {
    // Values that are good alone can only be refused for what they make of a comparison.
    return { key: 'compare', reason: String(Object(error).message) };
  }
}

/**
 * @param {Settings} one
 * @param {Settings} other
 */
export const sameTerrain = (one, other) => wasm.sameTerrain(flat(one), flat(other));

/**
 * What must be at hand for some settings: the full module, an OBJ file, and a bake with whether it is shipped.
 * @param {Settings} settings
 * @returns {{full: boolean, scene: string | null, bake: [string, boolean] | null}}
 */
export function needs(settings) {
  const [full, scene, bake] = wasm.needs(flat(settings));
  return { full, scene, bake };
}

/**
 * What the right side of a comparison changes.
 * @param {Settings} settings
 * @returns {Settings}
 */
export function comparedChanges({ compare }) {
  const pairs = compare.split(/\s+/).filter(Boolean);
  return Object.fromEntries(pairs.map((pair) => pair.split(/=(.*)/, 2)));
}

/**
 * The settings of that side.
 * @param {Settings} settings
 */
export function compared(settings) {
  return complete({ ...settings, compare: '', map: '', ...comparedChanges(settings) });
}

/**
 * The changes that undo whatever makes sense for one terrain or scene only.
 * @param {Settings} settings
 * @returns {Settings}
 */
export function leaving(settings) {
  const ofFile = describe().flatMap((row) => (row.group === 'file' ? [row.key] : []));
  const ofPlace = [
    'terrain',
    'scene',
    'crop',
    'samples',
    'cam',
    'freeze',
    'time',
    'water',
    'snow',
    'pvs',
  ];
  const keys = [...ofPlace, ...ofFile, ...(settings.culling === 'pvs' ? ['culling'] : [])];
  return Object.fromEntries(keys.map((key) => [key, '']));
}

/**
 * The same before a scene of polygons, which leaves the terrain loaded.
 * @param {Settings} settings
 * @returns {Settings}
 */
export function entering({ culling }) {
  const keys = ['cam', 'freeze', 'time', 'pvs', 'objects', 'movers', 'object_culling', 'selection'];
  return Object.fromEntries(
    [...keys, ...(culling === 'pvs' ? ['culling'] : [])].map((key) => [key, '']),
  );
}

/**
 * Values of any type as text. Null and undefined stand for the default.
 * @param {Record<string, unknown>} values
 * @returns {Settings}
 */
export function asText(values) {
  /** @param {unknown} value */
  const text = (value) => (typeof value === 'boolean' ? (value ? 'on' : 'off') : `${value ?? ''}`);
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, text(value)]));
}

/**
 * The settings after some changes. Throws unless all are valid and go together.
 * @param {Settings} settings
 * @param {Settings} changes
 * @param {number} largestSide The GPU's limit.
 */
export function changed(settings, changes, largestSide) {
  const result = drawable({ ...settings, ...changes }, largestSide);
  const found = conflict(result);
  if (found) throw new Error(found.reason);
  return result;
}

/**
 * As much of what was asked for as can be had, with defaults for the rest.
 * @param {Settings} asked
 * @param {number} largestSide The GPU's limit.
 * @param {(error: unknown) => void} refuse Told about each setting that is left out.
 */
export function salvage(asked, largestSide, refuse) {
  let settings = complete({});
  for (const [key, value] of Object.entries(asked)) {
    try {
      settings = drawable({ ...settings, [key]: value }, largestSide);
    } catch (error) {
      refuse(error);
    }
  }
  for (let found; (found = conflict(settings));) {
    refuse(new Error(found.reason));
    const yielded = complete({ ...settings, [found.key]: '' });
    settings = yielded[found.key] === settings[found.key] ? complete({}) : yielded;
  }
  return settings;
}

/**
 * As `complete`, and refuses a picture that the GPU cannot draw.
 * @param {Settings} settings
 * @param {number} largestSide
 */
function drawable(settings, largestSide) {
  const result = complete(settings);
  if (result.size.split('x').every((side) => Number(side) <= largestSide)) return result;
  throw new Error(
    `size cannot be ${result.size}; this GPU draws up to ${largestSide} pixels a side`,
  );
}
