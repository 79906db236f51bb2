// Look-ups in the settings table, which has all that the page says about a setting or a value.

import { describe } from '../viewer/settings.js';

/** @import { Description, Settings } from '../viewer/settings.js' */

/** The groups of settings that shape the terrain, and belong in its drawer. */
export const TERRAIN_GROUPS = ['terrain', 'file', 'synthesis', 'streaming', 'tiles'];

/** @type {Description[] | undefined} */
let described;

export const allRows = () => (described ??= describe());

/** @param {string} key */
export const findRow = (key) => allRows().find((row) => row.key === key);

/** @param {string} key One that the table is known to have. */
export const rowOf = (key) => /** @type {Description} */ (findRow(key));

/**
 * @param {string} key
 * @param {string} value
 */
export const cardOf = (key, value) => findRow(key)?.cards.find((card) => card.value === value);

/**
 * Returns a value as people say it: by its name, or with its unit.
 * @param {string} key
 * @param {string} value
 */
export function valueName(key, value) {
  if (!value) return 'Automatic';
  return cardOf(key, value)?.name ?? `${value} ${findRow(key)?.label.unit ?? ''}`.trim();
}

/** Matches `key=value`, and any further values that a sentence lists after it. */
const PAIR = /\b([a-z_]+)=([\w.-]*\w(?:(?:, [\w-]+)* or [\w-]+)?)/g;

/**
 * Puts the names of settings and values in place of each `key=value` in a sentence.
 * @param {string} text
 */
export function inWords(text) {
  return text.replace(PAIR, (pair, key, values) => {
    const row = findRow(key);
    if (!row) return pair;
    const named = values.replace(/[\w.-]+/g, (/** @type {string} */ word) =>
      word === 'or' || (row.cards.length && !cardOf(key, word)) ? word : valueName(key, word),
    );
    return `${row.label.name}: ${named}`;
  });
}

/**
 * Returns a row's help, less the condition that it may start with: a control shows only under that.
 * @param {Description} row
 */
export const helpOf = (row) =>
  inWords(row.help.replace(/^With \w+=[^:]+: (.)/, (_, first) => first.toUpperCase()));

/**
 * Returns the settings that a value of `compare` changes.
 * @param {string} compare
 * @returns {Settings}
 */
export function comparedChanges(compare) {
  const pairs = compare.split(/\s+/).filter(Boolean);
  return Object.fromEntries(pairs.map((pair) => pair.split(/=(.*)/).slice(0, 2)));
}

/** @param {string} place A page of the manual, with or without `#anchor`. */
export const manualUrl = (place) => `manual/${place.replace(/#|$/, '.html$&')}`;
