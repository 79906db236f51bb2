// One row of the settings table as a labelled field with its line of help.

import { applicableKeys } from '../viewer/settings.js';
import { button, element, reported } from './dom.js';
import { menu, numberField, textField } from './fields.js';
import { helpOf, inWords } from './table.js';

/** @import { Description, Settings } from '../viewer/settings.js' */
/** @import { TerrainInfo } from '../viewer/types.js' */
/** @import { SettingsTarget, Viewer } from '../viewer/viewer.js' */
/** @import { Commit, Field } from './fields.js' */

/**
 * @typedef {object} Control
 * @property {Description} row
 * @property {HTMLElement} node
 * @property {(settings: Settings, assumed?: TerrainInfo['assumptions']) => void} show
 */

/**
 * @typedef {object} ControlOptions
 * @property {string} [name] The field's name, where another in the page has the row's key.
 * @property {SettingsTarget} [target] What it sets, if not the viewer's own settings.
 */

/** Examples for empty fields whose form is not plain from their label. */
const PLACEHOLDERS = new Map([
  ['crop', 'column,row,width,height'],
  ['cam', 'x,y,z,yaw,pitch'],
  ['cam_lonlat', 'lon,lat,y,yaw,pitch'],
  ['size', 'Fills the window'],
  ['compare', 'error=16 morph=off'],
  ['valid', 'lowest,highest'],
]);

let nextId = 0;

/**
 * @param {Viewer} viewer
 * @param {Description} row
 * @param {ControlOptions} [options]
 * @returns {Control}
 */
export function control(viewer, row, { name = row.key, target = viewer } = {}) {
  const id = `control-${nextId++}`;
  const field = fieldFor(viewer, row, (value) => target.set({ [row.key]: value }).catch(reported));
  const help = element('p', { className: 'help', id: `${id}-help` });
  Object.assign(field.input, { id, name });
  field.input.setAttribute('aria-describedby', help.id);
  const label = element('label', { htmlFor: id, title: `In links: ${row.key}` }, row.label.name);
  const node = element('div', { className: 'control' }, label, field.node, help);
  return {
    row,
    node,
    show(settings, assumed = []) {
      help.textContent = assumed.map(({ text }) => text).join(' ') || helpOf(row);
      const example = assumed[0]?.value || row.default || PLACEHOLDERS.get(row.key);
      field.input.setAttribute('placeholder', example || 'Not set');
      field.show(settings[row.key], (value) => target.refusal(row.key, value));
      node.classList.toggle('changed', settings[row.key] !== row.default);
    },
  };
}

/**
 * Updates some controls, and hides those that have no effect now and are at their defaults.
 * @param {Control[]} controls
 * @param {Settings} settings
 * @param {TerrainInfo['assumptions']} [assumptions] Each is shown in place of its setting's help.
 */
export function showApplicable(controls, settings, assumptions = []) {
  const applicable = applicableKeys(settings);
  for (const { row, node, show } of controls) {
    node.hidden = !applicable.includes(row.key) && settings[row.key] === row.default;
    const assumed = assumptions.filter(({ setting }) => setting === row.key);
    if (!node.hidden) show(settings, assumed);
  }
}

/**
 * @param {Viewer} viewer
 * @param {Description} row
 * @param {Commit} commit
 * @returns {Field}
 */
function fieldFor(viewer, row, commit) {
  if (row.key === 'freeze') return freezeButton(viewer, commit);
  if (row.control.kind === 'switch') return checkbox(commit);
  if (row.control.kind === 'choice') return menu(row, commit);
  if (row.control.kind === 'number') return numberField(row, commit);
  const field = textField(row, commit);
  if (row.key === 'drape') field.node.append(drapePicker(viewer));
  return field;
}

/**
 * @param {Viewer} viewer
 * @param {Commit} commit
 * @returns {Field}
 */
function freezeButton(viewer, commit) {
  const input = button('', () => commit(viewer.settings().freeze ? '' : viewer.pose()));
  return {
    node: input,
    input,
    show(value) {
      input.ariaPressed = `${Boolean(value)}`;
      input.textContent = value ? 'Frozen: release' : 'Freeze here';
    },
  };
}

/** @param {Viewer} viewer */
function drapePicker(viewer) {
  const picker = element('input', { type: 'file', accept: '.png,.jpg,.jpeg,.tif,.tiff' });
  picker.onchange = () => {
    const [file] = picker.files ?? [];
    if (file) viewer.open('drape', [file]).catch(reported);
    picker.value = '';
  };
  return button('Pick…', () => picker.click());
}

/**
 * @param {Commit} commit
 * @returns {Field}
 */
function checkbox(commit) {
  const input = element('input', { type: 'checkbox' });
  input.onchange = () => commit(input.checked ? 'on' : 'off');

  return {
    node: input,
    input,
    show(value, refusalOf) {
      const refusal = refusalOf?.(value === 'on' ? 'off' : 'on');
      input.checked = value === 'on';
      input.disabled = Boolean(refusal);
      // The line of help follows the field, and a touch screen has no tooltips.
      if (refusal) input.nextElementSibling?.replaceChildren(`${inWords(refusal)}.`);
    },
  };
}
