// Two configurations side by side: the divider, and a card with what differs and what each side costs.

import { applicableKeys } from '../viewer/settings.js';
import { control } from './control.js';
import { followFrames } from './cost.js';
import { closeButton, element, find, reported } from './dom.js';
import { FIGURES, figureOf, formatFigure } from './figures.js';
import { followSettings } from './lazy.js';
import { TERRAIN_GROUPS, allRows, comparedChanges, rowOf, valueName } from './table.js';

/** @import { Settings } from '../viewer/settings.js' */
/** @import { Stats } from '../viewer/types.js' */
/** @import { Viewer } from '../viewer/viewer.js' */
/** @import { Control } from './control.js' */
/** @import { Figure } from './figures.js' */

/** The rows that both sides share, by group and by key. */
const SHARED = [...TERRAIN_GROUPS, 'camera', 'compare', 'divider', 'map', 'freeze', 'pvs'];

/** @param {Viewer} viewer */
export function mount(viewer) {
  const card = find('#compared');
  const close = closeButton('End the comparison', () =>
    viewer.set({ compare: '' }).catch(reported),
  );
  const title = element('h2', {}, 'Right of the divider');
  const fields = element('div');
  const adder = element('select', { ariaLabel: 'Compare another setting' });
  const body = element('tbody');
  const sides = ['Left', 'Right'].map((side) => element('th', { scope: 'col' }, side));
  const head = element('thead', {}, element('tr', {}, element('td'), ...sides));
  const heading = element('div', { className: 'heading' }, title, close);
  card.append(heading, fields, adder, element('table', {}, head, body));

  /** @type {Control[]} */
  let controls = [];
  /** @type {Stats[]} */
  let frames = [];
  followSettings(viewer, (settings) => {
    card.hidden = !settings.compare;
    if (card.hidden) return;
    const keys = Object.keys(comparedChanges(settings.compare));
    if (keys.join() !== controls.map(({ row }) => row.key).join()) {
      const target = viewer.compared;
      const kept = new Map(controls.map((each) => [each.row.key, each]));
      controls = keys.map(
        (key) => kept.get(key) ?? control(viewer, rowOf(key), { name: `right-${key}`, target }),
      );
      fields.replaceChildren(...controls.map(({ node }) => node));
    }
    const right = rightSettings(settings);
    for (const { show } of controls) show(right);
    adder.replaceChildren(new Option('Compare another setting…', ''), ...otherRows(right, keys));
    body.replaceChildren(...tableRows(settings, frames));
  });
  followFrames(viewer, (drawn) => {
    frames = drawn;
    if (!card.hidden) body.replaceChildren(...tableRows(viewer.settings(), frames));
  });
  adder.onchange = () => {
    viewer.compared.set({ [adder.value]: viewer.settings()[adder.value] }).catch(reported);
  };

  mountDivider(viewer);
  viewer.frame().catch(reported);
}

/** @param {Viewer} viewer */
function mountDivider(viewer) {
  const divider = find('#divider', HTMLInputElement);
  followSettings(viewer, (settings) => {
    divider.hidden = !settings.compare;
    divider.value = settings.divider;
  });
  // Neither picture changes while the divider moves, so nothing is drawn until it is let go.
  divider.oninput = () => viewer.previewDivider(divider.valueAsNumber);
  divider.onchange = () => viewer.set({ divider: divider.value }).catch(reported);
}

/**
 * Returns the right side's settings. They are known even before there is a terrain to draw.
 * @param {Settings} left
 */
function rightSettings(left) {
  const changes = Object.entries(comparedChanges(left.compare));
  const filled = changes.map(([key, value]) => [key, value || rowOf(key).default]);
  return { ...left, ...Object.fromEntries(filled), compare: '' };
}

/**
 * Returns an option for each setting that could be compared and is not yet.
 * @param {Settings} right
 * @param {string[]} compared
 */
function otherRows(right, compared) {
  const applicable = applicableKeys(right);
  return allRows()
    .filter(({ key }) => applicable.includes(key) && !compared.includes(key))
    .filter(({ key, group }) => !SHARED.includes(key) && !SHARED.includes(group))
    .map(({ key, label }) => new Option(label.name, key));
}

/**
 * Returns a row for each setting that differs, and then for each figure.
 * @param {Settings} left
 * @param {Stats[]} frames
 */
function tableRows(left, frames) {
  const right = rightSettings(left);
  const keys = Object.keys(comparedChanges(left.compare)).filter((key) => left[key] !== right[key]);
  const differences = keys.map((key) =>
    tableRow(rowOf(key).label.name, [valueName(key, left[key]), valueName(key, right[key])]),
  );

  /** @type {Figure[]} */
  const figures = ['triangles', 'draw_calls'];
  if (keys.includes('culling')) figures.push('occluded');
  if (keys.includes('transport')) figures.push('held_bytes', 'sent_bytes');
  figures.push('cpu_ms', 'gpu_ms');
  const rightFrames = frames.flatMap(({ compared }) => compared ?? []);
  const costs = figures.map((figure) => {
    const values = [frames, rightFrames].map((side) =>
      formatFigure(figure, figureOf(figure, side)),
    );
    const row = tableRow(FIGURES[figure].name, values);
    row.dataset.figure = figure;
    return row;
  });
  return [...differences, ...costs];
}

/**
 * @param {string} name
 * @param {string[]} values
 */
function tableRow(name, values) {
  const cells = values.map((value) => element('td', {}, value));
  return element('tr', {}, element('th', { scope: 'row' }, name), ...cells);
}
