// The drawers of settings, laid out from the settings table.

import { describe } from '../viewer/settings.js';
import { TERRAIN_GROUPS, control } from './control.js';
import { element, find, reported, throttled, title } from './dom.js';

/** @import { Control } from './control.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/** @param {Viewer} viewer */
export function mountSettings(viewer) {
  const rows = describe().filter((row) => !TERRAIN_GROUPS.includes(row.group));
  /** @type {Map<string, Control>} */
  const controls = new Map();
  for (const [group, members] of Map.groupBy(rows, (row) => row.group)) {
    if (group === 'main') continue;
    const home = group === 'look' ? find('#look') : fold(group);
    for (const row of members) {
      const made = control(viewer, row);
      controls.set(row.key, made);
      (row.key === 'camera' ? find('#camera') : home).append(made.node);
    }
  }

  /** @param {Iterable<string>} keys */
  const show = (keys) => {
    const settings = viewer.settings();
    for (const key of keys) controls.get(key)?.show(settings);
  };
  viewer.on('change', () => show(controls.keys()));
  // These two move without being set. A field that has the focus is left to its editor.
  const moving = () =>
    ['cam', 'time'].filter((key) => !controls.get(key)?.node.matches(':focus-within'));
  viewer.on(
    'frame',
    throttled(500, () => show(moving())),
  );

  find('#reset').onclick = () => {
    const keys = rows.map((row) => row.key).filter((key) => key !== 'cam' && key !== 'time');
    viewer.set(Object.fromEntries(keys.map((key) => [key, '']))).catch(reported);
  };
}

/** @param {string} group */
function fold(group) {
  const details = element('details', {}, element('summary', {}, title(group)));
  find('#settings-groups').append(details);
  return details;
}
