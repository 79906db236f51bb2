// The form element for one row of the settings table.

import { element, reported, title } from './dom.js';

/** @import { TerrainInfo } from '../viewer/types.js' */
/** @import { Description, Settings } from '../viewer/settings.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/**
 * @typedef {object} Control
 * @property {HTMLElement} node
 * @property {(settings: Settings, assumed?: TerrainInfo['assumptions']) => void} show
 */

/**
 * @typedef {object} Field
 * @property {HTMLElement} node
 * @property {HTMLElement} input What the label points to.
 * @property {(value: string, refusals: Map<string, string>) => void} show
 */

/** @typedef {(value: string) => Promise<void>} Commit */

/** The groups of settings that shape the terrain, and belong in its drawer. */
export const TERRAIN_GROUPS = ['terrain', 'file', 'synthesis', 'streaming', 'tiles'];

/** Numbers whose range in the table is far wider than the part worth sliding over. */
const UNSLIDABLE = ['seed', 'time', 'memory', 'compress', 'scene_seed'];

/** Numbers that slide evenly. */
const EVEN = ['hour', 'clouds', 'fog', 'divider', 'step'];

let nextId = 0;

/**
 * A labelled field with its line of help.
 * @param {Viewer} viewer
 * @param {Description} row
 * @param {string} name The field's, which no other in the page may have.
 * @returns {Control}
 */
export function control(viewer, row, name = row.key) {
  const id = `control-${nextId++}`;
  const field = fieldFor(viewer, row, committer(viewer, row));
  const help = element('p', { className: 'help', id: `${id}-help` }, row.help);
  const reason = element('p', { className: 'reason', id: `${id}-reason` });
  Object.assign(field.input, { id, name });
  field.input.setAttribute('aria-describedby', `${help.id} ${reason.id}`);
  const label = element('label', { htmlFor: id, title: row.key }, title(row.key));
  const node = element('div', { className: 'control' }, label, field.node, help, reason);
  return {
    node,
    show(settings, assumed = []) {
      help.textContent = assumed.map(({ text }) => text).join(' ') || bare(row.help);
      field.input.setAttribute('placeholder', assumed[0]?.value || row.default || row.expected);
      const refused = refusals(viewer, row);
      field.show(settings[row.key], refused);
      reason.textContent = explain(refused);
      node.hidden = !applies(row, settings);
      node.classList.toggle('changed', settings[row.key] !== row.default);
    },
  };
}

/**
 * @param {Viewer} viewer
 * @param {Description} row
 * @returns {Commit}
 */
export const committer = (viewer, row) => (value) =>
  viewer.set({ [row.key]: value }).catch(reported);

/** Help that starts so is of a setting that has an effect only then. */
const CONDITION = /^With (\w+)=([\w-]+): (.)/;

/** @param {string} help */
const bare = (help) => help.replace(CONDITION, (...parts) => parts[3].toUpperCase());

/**
 * @param {Description} row
 * @param {Settings} settings
 */
function applies(row, settings) {
  const [, key, value] = CONDITION.exec(row.help) ?? [];
  return !key || settings[key] === value || settings[row.key] !== row.default;
}

/** @param {Description} row */
export function choices({ control }) {
  if (control.kind === 'switch') return ['on', 'off'];
  return control.kind === 'choice' ? control.values : [];
}

/**
 * The values that would not go with the other settings, each with the reason.
 * @param {Viewer} viewer
 * @param {Description} row
 */
export function refusals(viewer, row) {
  /** @type {Map<string, string>} */
  const refused = new Map();
  for (const value of choices(row)) {
    const reason = viewer.refusal(row.key, value);
    if (reason) refused.set(value, reason);
  }
  return refused;
}

/**
 * One line for the disabled values. Those that break one rule differ only in their first word.
 * @param {Map<string, string>} refused
 */
export function explain(refused) {
  const rules = [...refused.values()]
    .reverse()
    .map((reason) => [reason.replace(/^\S+/, ''), reason]);
  return Object.values(Object.fromEntries(rules)).join('. ');
}

/**
 * @param {Viewer} viewer
 * @param {Description} row
 * @param {Commit} commit
 * @returns {Field}
 */
function fieldFor(viewer, row, commit) {
  const { control } = row;
  if (row.key === 'freeze') return freezeButton(viewer, commit);
  if (control.kind === 'switch') return checkbox(commit);
  if (control.kind === 'choice') return menu(row, commit);
  const field = textField(row, commit);
  if (row.key === 'drape') field.node.append(drapePicker(viewer));
  const slides = control.kind === 'number' && !UNSLIDABLE.includes(row.key);
  return slides && row.default ? withSlider(field, row, control, commit) : field;
}

/**
 * @param {Viewer} viewer
 * @param {Commit} commit
 * @returns {Field}
 */
function freezeButton(viewer, commit) {
  const onclick = () => commit(viewer.settings().freeze ? '' : viewer.pose());
  const input = element('button', { type: 'button', onclick });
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
  return element('button', { type: 'button', onclick: () => picker.click() }, 'Pick…');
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
    show(value, refused) {
      input.checked = value === 'on';
      input.disabled = refused.size > 0;
    },
  };
}

/**
 * @param {Description} row
 * @param {Commit} commit
 * @returns {Field}
 */
export function menu(row, commit) {
  const values = row.default ? choices(row) : ['', ...choices(row)];
  const options = values.map((value) => element('option', { value }, value || 'automatic'));
  const input = element('select', {}, ...options);
  input.onchange = () => commit(input.value);
  return {
    node: input,
    input,
    show(value, refused) {
      input.value = value;
      for (const option of options) {
        option.disabled = refused.has(option.value);
        option.title = refused.get(option.value) ?? '';
      }
    },
  };
}

/**
 * @param {Description} row
 * @param {Commit} commit
 * @returns {Field}
 */
function textField({ control, expected }, commit) {
  const input = element('input', { title: expected, spellcheck: false });
  if (control.kind === 'number') {
    const step = control.whole ? '1' : 'any';
    Object.assign(input, { type: 'number', min: control.min, max: control.max, step });
  }
  let typing = false;
  input.oninput = () => (typing = true);
  input.onblur = () => (typing = false);
  input.onchange = () => {
    typing = false;
    commit(input.value);
  };
  return {
    node: element('div', { className: 'row' }, input),
    input,
    show(value) {
      if (!typing && input.value !== value) input.value = value;
    },
  };
}

/**
 * Adds a slider that is even near zero and logarithmic far from it, so that the values around the
 * default get most of its length.
 * @param {Field} field
 * @param {Description} row
 * @param {{min: number, max: number, whole: boolean}} range
 * @param {Commit} commit
 * @returns {Field}
 */
function withSlider(field, row, { min, max, whole }, commit) {
  const knee = EVEN.includes(row.key) ? 10 * max : Math.abs(Number(row.default)) / 4 || 1;
  /** @param {number} value */
  const along = (value) => `${Math.asinh(value / knee)}`;
  const slider = element('input', { type: 'range', ariaLabel: `${title(row.key)} slider` });
  Object.assign(slider, { min: along(min), max: along(max), step: 'any', tabIndex: -1 });
  const value = () => {
    const exact = Math.sinh(slider.valueAsNumber) * knee;
    const round = whole
      ? Math.round(exact)
      : Number(exact.toPrecision(exact >= 1 && knee > max ? 3 : 2));
    return `${Math.min(Math.max(round, min), max)}`;
  };
  // A setting that remakes the terrain waits for the slider to be let go.
  const live = !TERRAIN_GROUPS.includes(row.group);
  let sliding = false;
  slider.oninput = () => {
    sliding = true;
    field.show(value(), new Map());
    if (live) commit(value());
  };
  slider.onchange = () => {
    sliding = false;
    if (!live) commit(value());
  };
  field.node.prepend(slider);
  return {
    ...field,
    show(value, refused) {
      if (sliding) return;
      field.show(value, refused);
      slider.value = along(Number(value));
    },
  };
}
