// Progress, problems and offers, over the top of the picture.

import { element, find, reported } from './dom.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** Older notices make way beyond this many. */
const MOST_NOTICES = 4;

/** @param {Viewer} viewer */
export function mountMessages(viewer) {
  const card = find('#progress');
  const bar = find('#progress progress', HTMLProgressElement);
  const label = find('#progress label');
  const cancel = find('#progress button');
  cancel.onclick = () => viewer.cancel();
  viewer.on('progress', (progress) => {
    card.hidden = !progress;
    if (!progress) return;
    label.textContent = progress.label;
    cancel.hidden = !progress.cancellable;
    if (progress.fraction === null) bar.removeAttribute('value');
    else bar.value = progress.fraction;
  });

  const baked = {
    label: 'Try the canyon',
    action: () => viewer.load('grand-canyon', { culling: 'pvs' }).catch(reported),
  };
  viewer.on('problem', ({ message }) => {
    notify(message, message.includes('needs a bake') ? baked : undefined).role = 'alert';
  });
  // A new terrain answers what was said before it, unless it is the fallback for a bad link.
  viewer.ready.then(() => viewer.on('loading', clearNotices), clearNotices);
}

function clearNotices() {
  find('#notices').replaceChildren();
}

/**
 * Shows a line until it is dismissed, or its offer is taken.
 * @param {string} text
 * @param {{label: string, action: () => void}} [offer]
 */
export function notify(text, offer) {
  const list = find('#notices');
  const notice = element('div', { className: 'card message' }, element('p', {}, text));
  if (offer)
    notice.append(element('button', { type: 'button', onclick: offer.action }, offer.label));
  notice.append(element('button', { type: 'button', ariaLabel: 'Dismiss' }, '×'));
  notice.onclick = ({ target }) => {
    if (target instanceof HTMLButtonElement) notice.remove();
  };
  for (const old of [...list.children]) {
    if (old.textContent === notice.textContent) old.remove();
  }
  list.prepend(notice);
  list.children[MOST_NOTICES]?.remove();
  return notice;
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
