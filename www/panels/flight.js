// The button that pauses the flight, and leads back to it.

import { find, reported } from './dom.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** @param {Viewer} viewer */
export function mountFlight(viewer) {
  const button = find('#flight', HTMLButtonElement);
  button.onclick = () => {
    viewer.set({ cam: viewer.settings().cam ? '' : viewer.pose() }).catch(reported);
  };
  viewer.on('terrain', () => (button.disabled = false));
  viewer.on('change', () => {
    button.textContent = viewer.settings().cam ? 'Auto-fly' : 'Pause';
  });
  addEventListener('keydown', ({ code, repeat, target }) => {
    const free = target === document.body || target instanceof HTMLCanvasElement;
    if (code === 'Space' && free && !repeat) button.click();
  });
}
