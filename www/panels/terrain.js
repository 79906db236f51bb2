// The terrain drawer: which terrain, what was read, and the settings that shape it.

import { LOCAL } from '../viewer/loader.js';
import { builtIn, describe, enteringScene, leavingTerrain } from '../viewer/settings.js';
import { TERRAIN_GROUPS, control } from './control.js';
import { element, find, reported } from './dom.js';
import { openDrawer } from './drawers.js';
import { notify } from './messages.js';

/** @import { TerrainInfo as Info } from '../viewer/types.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/** Marks the menu's values that are scenes. */
const SCENE = 'scene=';

/** @param {Viewer} viewer */
export function mountTerrain(viewer) {
  mountChoice(viewer);
  mountControls(viewer);
  // Those who serve tiles ask for their credit to be in sight.
  const credit = element('p', { id: 'credit', className: 'help', hidden: true });
  find('#cost').append(credit);
  viewer.on('terrain', (info) => {
    credit.textContent = info.format === 'tiles' ? info.credit : '';
    credit.hidden = !credit.textContent;
    showFacts(info);
    announce(viewer, info);
  });
}

/** @param {Viewer} viewer */
function mountChoice(viewer) {
  /** @param {string} value A terrain, or a scene after its mark. */
  const choose = (value) => {
    const settings = viewer.settings();
    const scene = { ...enteringScene(settings), scene: value.slice(SCENE.length) };
    return viewer
      .set(value.startsWith(SCENE) ? scene : { ...leavingTerrain(settings), terrain: value })
      .catch(reported);
  };
  /** @param {string} value */
  const option = (value, label = value) => element('option', { value }, label);

  const { presets, synthetic } = builtIn();
  const { control } = describe().find(({ key }) => key === 'scene') ?? {};
  const scenes = control?.kind === 'choice' ? control.values.slice(1) : [];
  const own = element('optgroup', { label: 'Opened here', hidden: true });
  const menu = find('#terrain-choice', HTMLSelectElement);
  menu.append(
    element('optgroup', { label: 'Real' }, ...presets.map((name) => option(name))),
    element('optgroup', { label: 'Synthetic' }, ...synthetic.map((name) => option(name))),
    element(
      'optgroup',
      { label: 'Scenes of polygons' },
      ...scenes.map((name) => option(SCENE + name, name)),
    ),
    own,
  );
  menu.onchange = () => choose(menu.value);
  viewer.on('change', () => {
    const { terrain, scene } = viewer.settings();
    const [value, name] = scene === 'terrain' ? [terrain, terrain] : [SCENE + scene, scene];
    if (viewer.pose() && ![...menu.options].some((option) => option.value === value)) {
      own.append(option(value, shortName(name)));
      own.hidden = false;
    }
    menu.value = value;
  });

  const address = find('#terrain-address input', HTMLInputElement);
  find('#terrain-address').onsubmit = (event) => {
    event.preventDefault();
    choose((/\.obj($|[?#])/i.test(address.value) ? SCENE : '') + address.value);
  };
}

/**
 * A file's settings stay folded away, except those that were assumed or have been set.
 * @param {Viewer} viewer
 */
function mountControls(viewer) {
  const rows = describe().filter((row) => TERRAIN_GROUPS.includes(row.group));
  const controls = rows
    .filter((row) => row.key !== 'terrain' && row.key !== 'scene')
    .map((row) => ({ row, ...control(viewer, row) }));
  /** @type {Info['assumptions']} */
  let assumptions = [];

  function show() {
    const settings = viewer.settings();
    for (const { row, node, show } of controls) {
      const assumed = assumptions.filter(({ setting }) => setting === row.key);
      show(settings, assumed);
      node.hidden = row.applies_to.length > 0 && !row.applies_to.includes(settings.terrain);
      const overridden = row.group === 'file' && settings[row.key] !== row.default;
      const home = find(`#${assumed.length || overridden ? 'assumed' : row.group}-controls`);
      if (node.parentNode !== home) home.append(node);
    }
    const fixed = assumptions.filter(({ setting }) => !setting);
    find('#assumed-facts').replaceChildren(...fixed.map(({ text }) => element('li', {}, text)));
    if (settings.terrain.includes('{z}')) find('#tiles-controls', HTMLDetailsElement).open = true;
    find('#assumptions').hidden = !fixed.length && !find('#assumed-controls').firstChild;
  }
  viewer.on('change', () => {
    find('#terrain-details').hidden = viewer.settings().scene !== 'terrain';
    show();
  });
  viewer.on('terrain', (info) => {
    assumptions = info.assumptions;
    show();
  });
}

/** @param {Info} info */
function showFacts(info) {
  const { format, width, height, cell_m, min_m, max_m, nodata_cells, credit, compression } = info;
  const [across, down] = [(width - 1) * cell_m[0], (height - 1) * cell_m[1]];
  const [unit, metres] = Math.max(across, down) < 2000 ? ['m', 1] : ['km', 1000];
  const facts = {
    Samples: `${width} × ${height}, ${number(cell_m[0])} × ${number(cell_m[1])} m apart`,
    Ground: `${number(across / metres)} × ${number(down / metres)} ${unit}`,
    Heights: `${number(min_m)} to ${number(max_m)} m`,
    Missing: nodata_cells
      ? `${missing(nodata_cells)} (${percent(nodata_cells / width / height)})`
      : 'none',
    Format: info.streamed ? `${format}, streamed` : format,
    ...(compression && {
      Compressed: `${number(compression.ratio)} to 1, with an RMS error of ${number(compression.rms_error_m)} m`,
    }),
    ...(credit && { Data: credit }),
  };
  find('#terrain-facts').replaceChildren(
    ...Object.entries(facts).flatMap(([name, text]) => [
      element('dt', {}, name),
      element('dd', {}, text),
    ]),
  );
}

/**
 * Points out what the picture of a visitor's terrain rests on.
 * @param {Viewer} viewer
 * @param {Info} info
 */
function announce(viewer, { assumptions, nodata_cells, credit }) {
  if (assumptions.some(({ setting }) => setting === 'smooth')) {
    const action = () => viewer.set({ smooth: 'on' }).catch(reported);
    notify('These heights have only 8 bits, so slopes show as terraces.', {
      label: 'Smooth',
      action,
    });
  }
  const count = assumptions.length;
  const findings = [
    ...(count ? [`${count} ${count > 1 ? 'assumptions' : 'assumption'} made`] : []),
    ...(nodata_cells ? [`${missing(nodata_cells)} missing`] : []),
  ];
  if (findings.length && !credit && find('#terrain').hidden) {
    const text = `${shortName(viewer.settings().terrain)}: ${findings.join(', ')}.`;
    notify(text, { label: 'Review', action: () => openDrawer('terrain') });
  }
}

/** @param {string} terrain */
const shortName = (terrain) =>
  terrain.startsWith(LOCAL)
    ? terrain.slice(LOCAL.length)
    : (terrain.split(/[?#]/)[0].split('/').pop() ?? '').slice(0, 80) || 'terrain';

/** @param {number} count */
const missing = (count) => `${count.toLocaleString('en')} ${count > 1 ? 'samples' : 'sample'}`;

/** @param {number} share */
const percent = (share) =>
  share.toLocaleString('en', { style: 'percent', maximumSignificantDigits: 2 });

/** @param {number} value */
const number = (value) =>
  value.toLocaleString(
    'en',
    value * value < 1e4 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );
