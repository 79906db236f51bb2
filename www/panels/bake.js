// Bakes the visibility of the terrain or scene in view, and turns it on.

import { button, download, element, find, reported } from './dom.js';
import { notify, progressCard } from './messages.js';

/** @import { Viewer } from '../viewer/viewer.js' */

const FILE_NAME = 'baked.pvs';

/** @type {AbortController | undefined} It stops the bake that is under way. */
let running;

/**
 * The view can be used meanwhile. Another terrain, scene or exaggeration ends the bake.
 * @param {Viewer} viewer
 */
export async function bake(viewer) {
  running?.abort();
  const stop = new AbortController();
  running = stop;

  function subject() {
    const { scene, exaggeration } = viewer.settings();
    return `${scene} ${exaggeration}`;
  }
  const baked = subject();
  const listeners = [
    viewer.on('terrain', () => stop.abort()),
    viewer.on('change', () => subject() !== baked && stop.abort()),
  ];

  const bar = element('progress', { ariaLabel: 'Baking' });
  const parts = [element('span'), bar, button('Cancel', reported)];
  const card = element('div', { id: 'baking', className: 'card message' }, ...parts);
  const showProgress = progressCard(card, () => stop.abort());
  find('#progress').after(card);
  try {
    const bytes = await viewer.bake({
      signal: stop.signal,
      report: (label, fraction) => showProgress({ label, fraction, cancellable: true }),
    });
    card.remove();
    await use(viewer, new File([bytes], FILE_NAME)).catch(reported);
  } catch (error) {
    if (!stop.signal.aborted) throw error;
  } finally {
    card.remove();
    for (const stopListening of listeners) stopListening();
  }
}

/**
 * @param {Viewer} viewer
 * @param {File} file
 */
async function use(viewer, file) {
  await viewer.open('pvs', [file], { culling: 'pvs' });
  notify('The bake is in use. Save it, and next time drop it on the page.', {
    offer: { label: 'Save', action: () => download(FILE_NAME, file) },
    holds: () => viewer.settings().culling === 'pvs',
  });
}
