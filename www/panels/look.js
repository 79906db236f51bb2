// The Look drawer: shading, light and weather.

import { control, showApplicable } from './control.js';
import { find } from './dom.js';
import { followSettings } from './lazy.js';
import { allRows } from './table.js';

/** @param {import('../viewer/viewer.js').Viewer} viewer */
export function mount(viewer) {
  const rows = allRows().filter((row) => row.group === 'look');
  const controls = rows.map((row) => control(viewer, row));
  find('#look').replaceChildren(...controls.map(({ node }) => node));
  followSettings(viewer, (settings) => {
    showApplicable(controls, settings);
    // The drawer is never empty.
    controls[0].node.hidden = false;
    controls[0].show(settings);
  });
}
