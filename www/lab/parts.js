// What the laboratory's sections are built from.

import { download, element, loadTag } from '../panels/dom.js';
import { warn } from '../panels/messages.js';

/** No result or flight comes near this size. */
const MAX_FILE_BYTES = 50e6;

/**
 * Says why something failed, unless the visitor cancelled it.
 * @param {Error} error
 */
export function complain({ name, message }) {
  if (name !== 'AbortError') warn(message);
}

/**
 * @param {string} label
 * @param {() => unknown} action
 * @param {(error: Error) => void} [failed]
 */
export function button(label, action, failed = complain) {
  const onclick = () => new Promise((resolve) => resolve(action())).catch(failed);
  return element('button', { type: 'button', onclick }, label);
}

/** @param {HTMLButtonElement} made It is marked as the main thing to do. */
export const primary = (made) => Object.assign(made, { className: 'primary' });

/**
 * Returns a button that opens a JSON file.
 * @param {string} label
 * @param {(contents: any, name: string) => unknown} use Throws the reason if they will not do.
 * @param {(error: Error) => void} [failed]
 */
export function opener(label, use, failed = complain) {
  const input = element('input', { type: 'file', accept: '.json', hidden: true, ariaLabel: label });
  input.onchange = async () => {
    const [file] = input.files ?? [];
    if (!file) return;
    try {
      if (file.size > MAX_FILE_BYTES) throw new Error('it is too large to be one of ours');
      await use(JSON.parse(await file.text()), file.name);
    } catch (error) {
      const cause = error instanceof SyntaxError ? 'it is not JSON' : Object(error).message;
      failed(new Error(`${file.name}: ${cause}`));
    }
    input.value = '';
  };
  return element(
    'span',
    {},
    button(label, () => input.click()),
    input,
  );
}

/**
 * @param {string} name
 * @param {string} text
 */
export const save = (name, text) => download(name, new Blob([text]));

/**
 * @param {string} name
 * @param {[value: string, label: string][]} options
 */
export function choice(name, options) {
  const made = options.map(([value, label]) => element('option', { value }, label));
  return element('select', { name }, ...made);
}

/**
 * @param {string} label
 * @param {HTMLSelectElement} field
 */
export function labelled(label, field) {
  field.id = `lab-${field.name}`;
  const name = element('label', { htmlFor: field.id }, label);
  return element('div', { className: 'control' }, name, field);
}

/** @param {...(Node | string)} children */
export const row = (...children) => element('div', { className: 'actions' }, ...children);

/** @param {string} [text] */
export const help = (text = '') => element('p', { className: 'help' }, text);

/**
 * To about three figures, and never in exponent form.
 * @param {number | null | undefined} value
 */
export function figure(value) {
  if (typeof value !== 'number') return '–';
  const digits = value >= 100 ? 0 : value >= 10 ? 1 : 2;
  return value.toLocaleString('en', {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
}

/**
 * A modal card, in place of any other. Keys pressed in it do not steer the camera.
 * @param {string} id
 * @param {string} label
 * @param {...Node} children
 */
export function showDialog(id, label, ...children) {
  // The `close` event comes a frame late, too late to take a card out before the next goes in.
  for (const shown of document.querySelectorAll('dialog')) {
    shown.close();
    shown.remove();
  }
  const dialog = element('dialog', { id, className: 'card', ariaLabel: label }, ...children);
  dialog.onkeydown = (event) => event.stopPropagation();
  dialog.addEventListener('close', () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** @param {string} name A file of this folder. */
export function loadStyle(name) {
  return loadTag(element('link', { rel: 'stylesheet', href: new URL(name, import.meta.url).href }));
}
