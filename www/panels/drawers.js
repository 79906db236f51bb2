// The panels that fold away, of which one is open at a time.
//
// A new one is a button in `#drawer-buttons`, the section that it names, and an entry in `CONTENTS`.

import { find } from './dom.js';
import { lazyPanel } from './lazy.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** The module that fills each drawer, which is fetched when the drawer is first opened. */
const CONTENTS = {
  lessons: () => import('../lessons/gallery.js'),
  terrain: () => import('./terrain.js'),
  look: () => import('./look.js'),
  settings: () => import('./settings.js'),
  lab: () => import('../lab/panel.js'),
};

/** @type {Map<string, () => Promise<unknown>>} */
const fillers = new Map();

const buttons = () => [...find('#drawer-buttons').querySelectorAll('button')];

/** @param {string | null} id The drawer to show, or null for none. */
export function openDrawer(id) {
  for (const button of buttons()) {
    const drawer = find(`#${button.getAttribute('aria-controls')}`);
    const isOpen = drawer.id === id;
    if (!isOpen && drawer.contains(document.activeElement)) button.focus();
    button.ariaExpanded = `${isOpen}`;
    drawer.hidden = !isOpen;
  }
  if (id) fillers.get(id)?.();
}

/** @param {Viewer} viewer */
export function mountDrawers(viewer) {
  for (const [id, fetchModule] of Object.entries(CONTENTS)) {
    fillers.set(id, lazyPanel(viewer, fetchModule));
  }
  for (const button of buttons()) {
    button.onclick = () =>
      openDrawer(button.ariaExpanded === 'true' ? null : button.getAttribute('aria-controls'));
  }
  addEventListener('keydown', (event) => {
    if (event.key === 'Escape') openDrawer(null);
  });
}
