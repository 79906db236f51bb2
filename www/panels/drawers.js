// The panels that fold away. One is open at a time; a new one needs only a button and a section.

import { find } from './dom.js';

const buttons = () => [...find('#drawer-buttons').querySelectorAll('button')];

/** @param {string | null} id The drawer to show, or null for none. */
export function openDrawer(id) {
  for (const button of buttons()) {
    const drawer = find(`#${button.getAttribute('aria-controls')}`);
    const open = drawer.id === id;
    if (!open && drawer.contains(document.activeElement)) button.focus();
    button.ariaExpanded = `${open}`;
    drawer.hidden = !open;
  }
}

export function mountDrawers() {
  for (const button of buttons()) {
    button.onclick = () =>
      openDrawer(button.ariaExpanded === 'true' ? null : button.getAttribute('aria-controls'));
  }
  addEventListener('keydown', (event) => {
    if (event.key === 'Escape') openDrawer(null);
  });
}
