// Progress, problems and offers, over the top of the picture. A message goes when its cause does.

import { button, closeButton, element, find } from './dom.js';

/** @import { Events } from '../viewer/types.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/**
 * @typedef {object} NoticeOptions
 * @property {{label: string, action: () => unknown}} [offer] A button that deals with the matter.
 * @property {() => boolean} [holds] It is asked after each change, and the notice goes once it is false.
 */

/** The words by which the refusal of `culling=pvs` for want of a bake is known. */
export const NEEDS_BAKE = 'needs a bake';

/** Older notices make way beyond this many. */
const MAX_NOTICES = 4;

/** @type {WeakMap<Element, () => boolean>} */
const conditions = new WeakMap();

/** @param {Viewer} viewer */
export function mountMessages(viewer) {
  viewer.on(
    'progress',
    progressCard(find('#progress'), () => viewer.cancel()),
  );

  viewer.on('problem', ({ message }) => {
    if (message.includes(NEEDS_BAKE)) offerBake(viewer);
    else warn(message, { holds: whileUnchanged(viewer) });
  });
  viewer.on('change', () => {
    for (const notice of [...find('#notices').children]) {
      if (conditions.get(notice)?.() === false) notice.remove();
    }
  });
  // A new terrain answers what was said before it, unless it is the fallback for a bad link.
  const clear = () => find('#notices').replaceChildren();
  viewer.ready.then(() => viewer.on('loading', clear), clear);
}

/**
 * Returns the function that shows progress in a card with a label, a bar and a button.
 * @param {HTMLElement} card
 * @param {() => void} cancel
 */
export function progressCard(card, cancel) {
  const [label, bar, cancelButton] = /** @type {Iterable<HTMLElement>} */ (card.children);
  cancelButton.onclick = cancel;
  return (/** @type {Events['progress']} */ progress) => {
    card.hidden = !progress;
    if (!progress) return;
    label.textContent = progress.label;
    cancelButton.hidden = !progress.cancellable;
    if (progress.fraction === null) bar.removeAttribute('value');
    else bar.setAttribute('value', `${progress.fraction}`);
  };
}

/**
 * Returns a condition that holds until a setting other than the camera's changes. While the page is
 * starting it always holds, since the settings are still falling back from a bad link's.
 * @param {Viewer} viewer
 */
function whileUnchanged(viewer) {
  const state = () => JSON.stringify({ ...viewer.settings(), cam: '', time: '' });
  let atFirst = '';
  viewer.ready.then(() => (atFirst = state())).catch(() => {});
  return () => !atFirst || atFirst === state();
}

/**
 * Offers to compute the baked visibility that `culling=pvs` lacks.
 * @param {Viewer} viewer
 */
export function offerBake(viewer) {
  for (const alert of find('#notices').querySelectorAll('[role=alert]')) alert.remove();
  const action = () =>
    import('./bake.js').then(({ bake }) => bake(viewer)).catch(({ message }) => warn(message));
  const subject = viewer.settings().scene === 'terrain' ? 'terrain' : 'scene';
  notify(`Baked visibility has to be computed for this ${subject} first.`, {
    offer: { label: 'Compute it', action },
    holds: whileUnchanged(viewer),
  });
}

/**
 * Shows a line until it is dismissed, its offer is taken, or its cause has gone.
 * @param {string} text
 * @param {NoticeOptions} [options]
 */
export function notify(text, { offer, holds } = {}) {
  const list = find('#notices');
  const notice = element('div', { className: 'card message' }, element('p', {}, text));
  if (offer) notice.append(button(offer.label, offer.action));
  notice.append(closeButton('Dismiss', () => {}));
  notice.onclick = ({ target }) => {
    if (target instanceof HTMLButtonElement) notice.remove();
  };
  if (holds) conditions.set(notice, holds);

  for (const old of [...list.children]) {
    if (old.textContent === notice.textContent) old.remove();
  }
  list.prepend(notice);
  list.children[MAX_NOTICES]?.remove();
  return notice;
}

/**
 * Shows a line about something that went wrong.
 * @param {string} text
 * @param {NoticeOptions} [options]
 */
export function warn(text, options) {
  notify(text, options).role = 'alert';
}

/**
 * Replaces the page with the reason that it cannot run.
 * @param {Error} error
 */
export function showFailure({ name, message }) {
  find('#failure .cause').textContent = `${message[0].toUpperCase()}${message.slice(1)}.`;
  find('#failure .advice').hidden = name !== 'NotSupportedError';
  find('#failure').hidden = false;
  find('#failure').style.backgroundImage = 'url(poster.jpg)';
  find('#overlay').hidden = true;
}
