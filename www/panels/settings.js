// The Settings drawer: the table's rows by group, and a search through all of them.

import { applicableKeys } from '../viewer/settings.js';
import { control, showApplicable } from './control.js';
import { button, element, find, groupBy, reported, throttled } from './dom.js';
import { followSettings } from './lazy.js';
import { TERRAIN_GROUPS, allRows } from './table.js';

/** @import { Description } from '../viewer/settings.js' */
/** @import { Viewer } from '../viewer/viewer.js' */
/** @import { Control } from './control.js' */

const GROUP_TITLES = new Map([
  ['camera', 'Camera and picture'],
  ['detail', 'Level of detail'],
  ['surface', 'Hidden surfaces'],
  ['mesh', 'Triangles and draw calls'],
  ['inspect', 'Debug views'],
]);

/** The groups whose controls are in the dock or in another drawer. */
const ELSEWHERE = ['main', 'look', ...TERRAIN_GROUPS];

/** The settings that move without being set. */
const MOVING = ['cam', 'time'];

/** @param {Viewer} viewer */
export function mount(viewer) {
  const rows = allRows().filter((row) => !ELSEWHERE.includes(row.group));
  const controls = rows.map((row) => control(viewer, row));
  const folds = [...groupBy(controls, ({ row }) => row.group)].map(([group, members]) => {
    const title = GROUP_TITLES.get(group) ?? group[0].toUpperCase() + group.slice(1);
    const nodes = members.map(({ node }) => node);
    return element('details', {}, element('summary', {}, title), ...nodes);
  });
  const groups = element('div', {}, ...folds);
  const search = mountSearch(viewer, groups);
  const restore = button('Restore defaults', () => restoreDefaults(viewer));
  find('#settings').replaceChildren(search.input, search.results, groups, restore);

  followSettings(viewer, (settings) => {
    showApplicable(controls, settings);
    for (const fold of folds) fold.hidden = !fold.querySelector('.control:not([hidden])');
  });
  const showMoving = throttled(500, () => {
    if (find('#settings').hidden) return;
    // A field that has the focus is left to its editor.
    for (const { row, node, show } of controls) {
      if (MOVING.includes(row.key) && !node.matches(':focus-within')) show(viewer.settings());
    }
  });
  viewer.on('frame', showMoving);
}

/**
 * Restores every setting but the terrain's and the camera's place.
 * @param {Viewer} viewer
 */
function restoreDefaults(viewer) {
  const isKept = (/** @type {Description} */ row) =>
    TERRAIN_GROUPS.includes(row.group) || [...MOVING, 'view'].includes(row.key);
  const rows = allRows().filter((row) => !isKept(row));
  viewer.set(Object.fromEntries(rows.map((row) => [row.key, '']))).catch(reported);
}

/**
 * Makes the search, which finds the rows of every drawer, whether they apply now or not.
 * @param {Viewer} viewer
 * @param {HTMLElement} groups It is hidden while there is a search.
 */
function mountSearch(viewer, groups) {
  const placeholder = 'Search all settings';
  const input = element('input', { type: 'search', placeholder, ariaLabel: placeholder });
  const results = element('div', { id: 'settings-found', hidden: true });
  /** @type {Control[]} */
  let found = [];

  function showFound() {
    if (!found.length) return;
    const settings = viewer.settings();
    const applicable = applicableKeys(settings);
    for (const { row, node, show } of found) {
      show(settings);
      if (applicable.includes(row.key)) continue;
      node.querySelector('.help')?.append(' It has no effect with the present settings.');
    }
  }
  viewer.on('change', showFound);

  input.oninput = () => {
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    const rows = words.length ? matchingRows(words) : [];
    found = rows.map((row) => control(viewer, row, { name: `found-${row.key}` }));
    const none = element('p', { className: 'help', role: 'status' }, 'No setting has those words.');
    results.replaceChildren(...(found.length ? found.map(({ node }) => node) : [none]));
    results.hidden = !words.length;
    groups.hidden = !results.hidden;
    showFound();
  };
  return { input, results };
}

/**
 * Returns the rows that mention every word, starting with those that have them in their names.
 * @param {string[]} words In lower case.
 */
function matchingRows(words) {
  /** @param {string[]} texts */
  const hasAll = (texts) => words.every((word) => texts.join(' ').toLowerCase().includes(word));
  /** @param {Description} row */
  const names = (row) => [row.key, row.label.name];
  /** @param {Description} row */
  const values = (row) => row.cards.flatMap(({ value, name }) => [value, name]);
  const named = allRows().filter((row) => hasAll(names(row)));
  const mentioned = allRows().filter((row) => hasAll([...names(row), ...values(row), row.help]));
  return [...new Set([...named, ...mentioned])];
}
