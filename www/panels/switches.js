// The main switches: the pipeline's stages in their order, as far as the view has them.

import { describe } from '../viewer/settings.js';
import { choices, committer, explain, menu, refusals } from './control.js';
import { element, find } from './dom.js';

/** @import { Description, Settings } from '../viewer/settings.js' */
/** @import { Control } from './control.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/** @param {Settings} settings */
const onTerrain = ({ scene }) => scene === 'terrain';

/** @type {[key: string, label: string, shown: (settings: Settings) => boolean][]} */
const STAGES = [
  ['lod', 'LOD', onTerrain],
  ['culling', 'Culling', (now) => onTerrain(now) || now.scene === 'rooms' || Boolean(now.pvs)],
  ['object_culling', 'Objects', (now) => !onTerrain(now) || +now.objects + +now.movers > 0],
  ['transport', 'Transport', onTerrain],
  ['surface', 'Surface', (now) => !onTerrain(now) || now.surface !== 'gpu'],
];

/** @param {Viewer} viewer */
export function mountSwitches(viewer) {
  const rows = Object.fromEntries(describe().map((row) => [row.key, row]));
  for (const [key, label, shown] of STAGES) {
    const { node, show } = mainSwitch(viewer, rows[key], label);
    node.hidden = true;
    find('#switches').append(node);
    viewer.on('change', () => {
      const settings = viewer.settings();
      node.hidden = !shown(settings);
      if (!node.hidden) show(settings);
    });
  }
}

/**
 * A bar with every value in sight, and for a narrow window a menu. The style sheet shows one.
 * @param {Viewer} viewer
 * @param {Description} row
 * @param {string} label
 * @returns {Control}
 */
function mainSwitch(viewer, row, label) {
  const commit = committer(viewer, row);
  // The others have a field in a drawer, which has their name and gives their reasons.
  const onlyHere = row.group === 'main';
  const name = onlyHere ? row.key : `main-${row.key}`;
  const radios = choices(row).map((value) =>
    element('input', { type: 'radio', name, value, onchange: () => commit(value) }),
  );
  const labels = radios.map((radio) => element('label', {}, radio, radio.value));
  const bar = element('div', { role: 'radiogroup', ariaLabel: label }, ...labels);
  const narrow = menu(row, commit);
  narrow.input.ariaLabel = label;
  const reason = element('p', { className: 'reason' });
  const stage = element(
    'div',
    { className: 'stage' },
    element('span', {}, label),
    bar,
    narrow.node,
  );
  return {
    node: element('div', { className: 'switch', title: row.help }, stage, reason),
    show(settings) {
      const refused = refusals(viewer, row);
      // Choosing it says where there is a bake, which is better than a line that is always there.
      if (refused.get('pvs')?.includes('needs a bake')) refused.delete('pvs');
      for (const radio of radios) {
        radio.checked = radio.value === settings[row.key];
        radio.disabled = refused.has(radio.value);
        radio.title = refused.get(radio.value) ?? row.help;
      }
      narrow.show(settings[row.key], refused);
      reason.textContent = onlyHere ? explain(refused) : '';
    },
  };
}
