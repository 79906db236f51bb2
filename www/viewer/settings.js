// The settings table, which lives in the first wasm module: nothing here works until that has started.

import * as wasm from '../wasm/viewer.js';

/** @typedef {import('./session-types.js').Settings} Settings */

/**
 * @typedef {{kind: 'choice', values: string[]} | {kind: 'switch'} | {kind: 'text'} |
 *   {kind: 'number', min: number, max: number, whole: boolean}} Control The form element for a setting.
 */

/**
 * @typedef {object} ValueCard What the page says about one named value of a setting.
 * @property {string} value
 * @property {string} name
 * @property {string} text How it works, what it buys and what it costs.
 * @property {string} credit Who invented it, or nothing.
 * @property {string} manual Where the manual has more, as `page#anchor`, or nothing.
 */

/**
 * @typedef {object} Description One row of the table.
 * @property {string} key
 * @property {string} group
 * @property {string} default
 * @property {string} help
 * @property {string} expected The values that it takes, in words.
 * @property {{name: string, unit: string, slider: [number, number] | null}} label
 * @property {Control} control
 * @property {ValueCard[]} cards One for each value, where the values are named.
 * @property {string[]} applies_to The terrains for which it has an effect; empty for all.
 */

/** @returns {Description[]} */
export const describe = () => wasm.describe();

/**
 * Returns the keys that have an effect under some settings.
 * @type {(settings: Settings) => string[]}
 */
export const applicableKeys = (settings) => wasm.applicableKeys(settings);

/**
 * Returns the values of `terrain` that need no file or address.
 * @returns {{presets: string[], synthetic: ValueCard[]}}
 */
export const builtIn = () => ({ presets: wasm.presets(), synthetic: wasm.synthesisMethods() });

/**
 * Returns the changes that reset whatever makes sense over these settings' terrain only.
 * @type {(settings: Settings) => Settings}
 */
export const leavingTerrain = (settings) => wasm.leavingTerrain(settings);

/**
 * Returns the same for a scene of polygons, which leaves the terrain loaded.
 * @type {(settings: Settings) => Settings}
 */
export const enteringScene = (settings) => wasm.enteringScene(settings);

/**
 * Converts values of any type to text. Null and undefined stand for the default.
 * @param {Record<string, unknown>} values
 * @returns {Settings}
 */
export function asText(values) {
  /** @param {unknown} value */
  const text = (value) => (typeof value === 'boolean' ? (value ? 'on' : 'off') : `${value ?? ''}`);
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, text(value)]));
}
