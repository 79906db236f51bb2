// The Terrain drawer: which terrain, what was read, and the settings that shape it.

import { builtIn, enteringScene, leavingTerrain } from '../viewer/settings.js';
import { control, showApplicable } from './control.js';
import { followTerrain } from './current-terrain.js';
import { button, element, find, reported } from './dom.js';
import { firstSight } from './files.js';
import { counted, remedyOf, shortName } from './findings.js';
import { followSettings } from './lazy.js';
import { TERRAIN_GROUPS, allRows, rowOf } from './table.js';

/** @import { Settings } from '../viewer/settings.js' */
/** @import { TerrainInfo } from '../viewer/types.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/** Marks the menu's values that are scenes. */
const SCENE = 'scene=';

/** @param {Viewer} viewer */
export function mount(viewer) {
  mountChoice(viewer);
  mountControls(viewer);
  followTerrain(viewer, (info) => {
    showFacts(info);
    showWarnings(viewer, info);
  });
}

/**
 * Returns the changes that show a terrain or a scene.
 * @param {string} value A terrain, or a scene after its mark.
 * @param {Settings} settings
 */
function changesFor(value, settings) {
  if (value.startsWith(SCENE)) {
    return { ...enteringScene(settings), view: '', scene: value.slice(SCENE.length) };
  }
  const { presets, synthetic } = builtIn();
  const isBuiltIn = [...presets, ...synthetic.map((card) => card.value)].includes(value);
  // What was set for the visitor's own terrain does not outlast it.
  const isAsOpened = settings.view === 'overview' && settings.look === 'relief';
  const usual = isAsOpened ? { view: '', camera: '', look: '' } : {};
  const sight = isBuiltIn ? usual : firstSight(settings);
  return { ...leavingTerrain(settings), ...sight, terrain: value };
}

/** @param {string} name Such as `san-gabriel`. */
const placeName = (name) =>
  name.replaceAll('-', ' ').replace(/\b\w/g, (letter) => letter.toUpperCase());

/** @param {Viewer} viewer */
function mountChoice(viewer) {
  /** @param {string} value */
  const choose = (value) => viewer.set(changesFor(value, viewer.settings())).catch(reported);
  /** @type {(label: string, options: HTMLOptionElement[]) => HTMLElement} */
  const group = (label, options) => element('optgroup', { label }, ...options);

  const { presets, synthetic } = builtIn();
  const real = presets.map((name) => new Option(placeName(name), name));
  const made = synthetic.map(({ name, value }) => new Option(name, value));
  const scenes = rowOf('scene')
    .cards.filter(({ value }) => value !== 'terrain')
    .map(({ name, value }) => new Option(name, SCENE + value));
  const own = element('optgroup', { label: 'Opened here', hidden: true });
  const menu = find('#terrain-choice', HTMLSelectElement);
  menu.append(
    group('Real', real),
    group('Synthetic', made),
    group('Scenes of polygons', scenes),
    own,
  );
  menu.onchange = () => choose(menu.value);
  followSettings(viewer, ({ terrain, scene }) => {
    const value = scene === 'terrain' ? terrain : SCENE + scene;
    if (viewer.pose() && ![...menu.options].some((option) => option.value === value)) {
      own.append(new Option(shortName(scene === 'terrain' ? terrain : scene), value));
      own.hidden = false;
    }
    menu.value = value;
  });

  const address = find('#terrain-address input', HTMLInputElement);
  find('#terrain-address').onsubmit = (event) => {
    event.preventDefault();
    choose((/\.obj($|[?#])/i.test(address.value) ? SCENE : '') + address.value);
  };
  find('#terrain-address button', HTMLButtonElement).disabled = false;
}

/**
 * A file's settings stay folded away, except those that were assumed or have been set.
 * @param {Viewer} viewer
 */
function mountControls(viewer) {
  const controls = allRows()
    .filter(
      ({ key, group }) => TERRAIN_GROUPS.includes(group) && !['terrain', 'scene'].includes(key),
    )
    .map((row) => control(viewer, row));
  /** @type {TerrainInfo['assumptions']} */
  let assumptions = [];

  /** @param {Settings} settings */
  function show(settings) {
    find('#terrain-details').hidden = settings.scene !== 'terrain';
    showApplicable(controls, settings, assumptions);
    for (const { row, node } of controls) {
      const isAssumed = assumptions.some(({ setting }) => setting === row.key);
      const isOverridden = row.group === 'file' && settings[row.key] !== row.default;
      const home = find(`#${isAssumed || isOverridden ? 'assumed' : row.group}-controls`);
      if (node.parentNode !== home) home.append(node);
    }
    for (const fold of find('#terrain-details').querySelectorAll('details')) {
      fold.hidden = !fold.querySelector('.control:not([hidden])');
    }
    find('#tiles-controls', HTMLDetailsElement).open = true;

    const fixed = assumptions.filter(({ setting }) => !setting);
    find('#assumed-facts').replaceChildren(...fixed.map(({ text }) => element('li', {}, text)));
    find('#assumptions').hidden = !fixed.length && !find('#assumed-controls').firstChild;
  }
  followSettings(viewer, show);
  followTerrain(viewer, (info) => {
    assumptions = info.assumptions;
    show(viewer.settings());
  });
}

/**
 * @param {Viewer} viewer
 * @param {TerrainInfo} info
 */
function showWarnings(viewer, { warnings }) {
  const items = warnings.map((warning) => {
    const item = element('li', {}, element('p', {}, warning.text));
    const remedy = remedyOf(viewer, warning);
    if (remedy) item.append(button(remedy.label, remedy.action));
    return item;
  });
  find('#warnings').replaceChildren(...items);
}

/** @param {TerrainInfo} info */
function showFacts(info) {
  const { format, width, height, cell_m, min_m, max_m, nodata_cells, credit, compression } = info;
  const sides_m = [(width - 1) * cell_m[0], (height - 1) * cell_m[1]];
  const isSmall = Math.max(...sides_m) < 2000;
  const sides = sides_m.map((side) => number(isSmall ? side : side / 1000));
  const missing = `${counted(nodata_cells, 'sample')} (${percent(nodata_cells / width / height)})`;
  const facts = {
    Samples: `${width} × ${height}, ${cell_m.map(number).join(' × ')} m apart`,
    Ground: `${sides.join(' × ')} ${isSmall ? 'm' : 'km'}`,
    Heights: `${number(min_m)} to ${number(max_m)} m`,
    Missing: nodata_cells ? missing : 'none',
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

/** @param {number} fraction */
const percent = (fraction) =>
  fraction.toLocaleString('en', { style: 'percent', maximumSignificantDigits: 2 });

/** @param {number} value */
const number = (value) =>
  value.toLocaleString(
    'en',
    Math.abs(value) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );
