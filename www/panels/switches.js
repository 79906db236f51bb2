// The main switches: the pipeline's stages in their order, as far as the view has them.

import { applicableKeys } from '../viewer/settings.js';
import { button, element, find, reported } from './dom.js';
import { menu, numberField } from './fields.js';
import { followSettings, lazyPanel } from './lazy.js';
import { NEEDS_BAKE } from './messages.js';
import { rowOf } from './table.js';

/** @import { Settings } from '../viewer/settings.js' */
/** @import { Viewer } from '../viewer/viewer.js' */
/** @import { Explanation } from './explanation.js' */

const KEYS = ['lod', 'culling', 'object_culling', 'transport', 'surface', 'error'];

/** @param {Viewer} viewer */
export function mountSwitches(viewer) {
  const explanation = lazyPanel(viewer, () => import('./explanation.js'));
  const switches = KEYS.map((key) => mainSwitch(viewer, key, explanation));
  const atWork = find('#at-work');
  atWork.before(...switches.map(({ node }) => node));
  atWork.onclick = async () => (await explanation())?.toggleAtWork();

  followSettings(viewer, (settings) => {
    const applicable = applicableKeys(settings);
    // The GPU's own method is no stage of a terrain's pipeline that a visitor needs to see.
    const hasPlainSurface = settings.scene === 'terrain' && settings.surface === 'gpu';
    for (const { key, node, show } of switches) {
      node.hidden = !applicable.includes(key) || (key === 'surface' && hasPlainSurface);
      if (!node.hidden) show(settings);
    }
  });
}

/**
 * Returns a switch: its name, which opens its card, and its field.
 * @param {Viewer} viewer
 * @param {string} key
 * @param {() => Promise<Explanation | undefined>} explanation
 */
function mainSwitch(viewer, key, explanation) {
  const row = rowOf(key);
  /** How many choices are on their way, during which the field keeps the last one. */
  let choosing = 0;

  /** @param {string} value */
  async function commit(value) {
    choosing += 1;
    const card = await explanation();
    await (card ? card.choose(key, value) : viewer.set({ [key]: value })).catch(reported);
    choosing -= 1;
    show(viewer.settings());
  }
  /** @param {string} value */
  const preview = async (value) => (await explanation())?.preview(key, value);
  const field = row.cards.length ? menu(row, commit) : numberField(row, commit, preview);

  /** @param {string} value A missing bake is no reason to refuse: choosing offers to make one. */
  function refusalOf(value) {
    const refusal = viewer.refusal(key, value);
    return refusal?.includes(NEEDS_BAKE) ? undefined : refusal;
  }
  /** @param {Settings} settings */
  function show(settings) {
    if (!choosing) field.show(settings[key], refusalOf);
  }

  // A row of another group has a field in a drawer too, which has its key as a name.
  const name = row.group === 'main' ? key : `main-${key}`;
  Object.assign(field.input, { name, ariaLabel: row.label.name });
  const about = button(row.label.name, async () => (await explanation())?.toggle(key), {
    ariaLabel: `About ${row.label.name}`,
    ariaExpanded: 'false',
  });
  const node = element('div', { className: 'switch', hidden: true }, about, field.node);
  node.dataset.key = key;
  return { key, node, show };
}
