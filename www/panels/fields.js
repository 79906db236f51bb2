// The menus, number fields and sliders that edit the rows of the settings table.

import { element } from './dom.js';
import { TERRAIN_GROUPS, inWords, valueName } from './table.js';

/** @import { Description } from '../viewer/settings.js' */

/**
 * @typedef {object} Field
 * @property {HTMLElement} node
 * @property {HTMLElement} input The element that a label points to.
 * @property {(value: string, refusalOf?: RefusalOf) => void} show
 */

/** @typedef {(value: string) => string | undefined} RefusalOf Says why a value cannot be chosen. */
/** @typedef {(value: string) => unknown} Commit */

/** A slider whose default lies in this first fraction of its range is logarithmic. */
const SKEWED_FRACTION = 0.15;

/**
 * Returns a menu. A value that cannot be chosen is disabled, with the reason beside its name.
 * @param {Description} row
 * @param {Commit} commit
 * @param {HTMLSelectElement} [input] An empty menu to fill, in place of a new one.
 * @returns {Field}
 */
export function menu(row, commit, input = element('select')) {
  const listed = row.control.kind === 'choice' ? row.control.values : [];
  const values = row.default ? listed : ['', ...listed];
  const options = values.map((value) => new Option(valueName(row.key, value), value));
  input.append(...options);
  input.onchange = () => commit(input.value);
  return {
    node: input,
    input,
    show(value, refusalOf) {
      input.value = value;
      for (const option of options) {
        const refusal = refusalOf?.(option.value) ?? '';
        const reason = inWords(refusal.replace(`${row.key}=${option.value} `, ''));
        const name = valueName(row.key, option.value);
        const text = reason ? `${name} (${reason.split(/, (?:since|whose) /)[0]})` : name;
        // Rewriting an option would close a menu that is open.
        if (option.text !== text) option.text = text;
        option.disabled = Boolean(reason);
        option.title = reason;
      }
    },
  };
}

/**
 * Returns a field for text or a number, followed by its unit.
 * @param {Description} row
 * @param {Commit} commit
 * @returns {Field}
 */
export function textField({ control, label }, commit) {
  const input = element('input', { spellcheck: false, autocapitalize: 'off' });
  if (control.kind === 'number') {
    const step = control.whole ? '1' : 'any';
    Object.assign(input, { type: 'number', min: control.min, max: control.max, step });
  }
  let isTyping = false;
  input.oninput = () => (isTyping = true);
  input.onblur = () => (isTyping = false);
  input.onchange = () => {
    isTyping = false;
    commit(input.value);
  };
  const node = element('div', { className: 'row' }, input);
  if (label.unit) node.append(element('span', { className: 'unit' }, label.unit));
  return {
    node,
    input,
    show(value) {
      if (!isTyping && input.value !== value) input.value = value;
    },
  };
}

/**
 * Returns a number field, with a slider before it if the table gives the row one.
 * @param {Description} row
 * @param {Commit} commit It is called when a value is entered, or the slider is let go.
 * @param {Commit} [preview] It is called while the slider moves, unless that would remake the terrain.
 * @returns {Field}
 */
export function numberField(row, commit, preview = commit) {
  const field = textField(row, commit);
  if (!row.label.slider) return field;

  // A skewed slider is even up to its knee and logarithmic beyond, which gives small values room.
  const [min, max] = row.label.slider;
  const isSkewed = max > 1 && Number(row.default) - min < SKEWED_FRACTION * (max - min);
  const knee = isSkewed ? Number(row.default) / 4 || max / 1000 : 100 * max;
  /** @param {number} value */
  const positionOf = (value) => `${Math.asinh(value / knee)}`;
  const slider = element('input', { type: 'range', ariaLabel: `${row.label.name} slider` });
  Object.assign(slider, { min: positionOf(min), max: positionOf(max), step: 'any', tabIndex: -1 });
  const isWhole = row.control.kind === 'number' && row.control.whole;
  function sliderValue() {
    const exact = Math.sinh(slider.valueAsNumber) * knee;
    const rounded = Number(exact.toPrecision(isSkewed || exact < 1 ? 2 : 3));
    return `${Math.min(Math.max(isWhole ? Math.round(rounded) : rounded, min), max)}`;
  }

  let isSliding = false;
  slider.oninput = () => {
    isSliding = true;
    field.show(sliderValue());
    if (!TERRAIN_GROUPS.includes(row.group)) preview(sliderValue());
  };
  slider.onchange = () => {
    isSliding = false;
    commit(sliderValue());
  };
  field.node.prepend(slider);
  return {
    ...field,
    show(value) {
      if (isSliding) return;
      field.show(value);
      slider.value = positionOf(Number(value));
    },
  };
}
