// Points out what the picture of a terrain rests on, and offers the remedy for what looks wrong.

import { LOCAL } from '../viewer/loader.js';
import { followTerrain } from './current-terrain.js';
import { find, reported } from './dom.js';
import { openDrawer } from './drawers.js';
import { notify } from './messages.js';
import { findRow, valueName } from './table.js';

/** @import { TerrainInfo } from '../viewer/types.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/** More warnings than this would cover the picture. The Terrain drawer lists them all. */
const MAX_WARNINGS = 2;

/** @param {Viewer} viewer */
export function mount(viewer) {
  followTerrain(viewer, (info) => {
    summarise(viewer, info);
    if (info.assumptions.some(({ setting }) => setting === 'smooth')) {
      const text = 'These heights have only 8 bits, so slopes show as terraces.';
      offerSetting(viewer, { text, setting: 'smooth', value: 'on' }, 'Smooth');
    }
    const factor = viewer.suggestedExaggeration();
    if (factor) {
      const text = 'This relief is too slight to see at true scale.';
      const slight = { text, setting: 'exaggeration', value: `${factor}` };
      offerSetting(viewer, slight, `Exaggerate ${factor}×`);
    }
    for (const warning of info.warnings.slice(0, MAX_WARNINGS)) offerSetting(viewer, warning);
  });
}

/**
 * Returns the button's label and action for a warning's remedy, if it has one.
 * @param {Viewer} viewer
 * @param {TerrainInfo['warnings'][number]} warning
 */
export function remedyOf(viewer, { setting, value }) {
  if (!setting || value === null) return undefined;
  const name = findRow(setting)?.label.name ?? setting;
  return {
    label: `${name}: ${valueName(setting, value)}`,
    action: () => viewer.set({ [setting]: value }).catch(reported),
  };
}

/**
 * Shows a warning with its remedy, until that setting is changed.
 * @param {Viewer} viewer
 * @param {TerrainInfo['warnings'][number]} warning
 * @param {string} [label] The button's, in place of the setting's name and value.
 */
function offerSetting(viewer, warning, label) {
  const remedy = remedyOf(viewer, warning);
  const present = () => viewer.settings()[warning.setting ?? 'terrain'];
  const before = present();
  notify(warning.text, {
    offer: remedy && { ...remedy, label: label ?? remedy.label },
    holds: () => present() === before && viewer.settings().scene === 'terrain',
  });
}

/**
 * @param {Viewer} viewer
 * @param {TerrainInfo} info
 */
function summarise(viewer, { assumptions, warnings, nodata_cells, credit }) {
  const findings = [];
  if (warnings.length > MAX_WARNINGS) findings.push(counted(warnings.length, 'warning'));
  if (assumptions.length) findings.push(`${counted(assumptions.length, 'assumption')} made`);
  if (nodata_cells) findings.push(`${counted(nodata_cells, 'sample')} missing`);
  if (!findings.length || credit || !find('#terrain').hidden) return;
  notify(`${shortName(viewer.settings().terrain)}: ${findings.join(', ')}.`, {
    offer: { label: 'Review', action: () => openDrawer('terrain') },
    holds: () => viewer.settings().scene === 'terrain',
  });
}

/**
 * Returns the name of the file in a value of `terrain` or `scene`.
 * @param {string} value
 */
export function shortName(value) {
  if (value.startsWith(LOCAL)) return value.slice(LOCAL.length);
  const [path] = value.split(/[?#]/);
  return path.slice(path.lastIndexOf('/') + 1).slice(0, 80) || 'terrain';
}

/**
 * @param {number} count
 * @param {string} noun In the singular.
 */
export const counted = (count, noun) =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
