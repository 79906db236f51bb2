// Keeps the whole state in the page's address.

import { describe } from '../viewer/settings.js';
import { throttled } from './dom.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** Safari allows a page 100 changes of address in 30 seconds. */
const INTERVAL_MS = 350;

export const settingsInAddress = () => Object.fromEntries(new URLSearchParams(location.search));

/**
 * Writes each setting that differs from its default.
 * @param {Viewer} viewer
 */
export function followInAddress(viewer) {
  const defaults = Object.fromEntries(describe().map((row) => [row.key, row.default]));
  const write = throttled(INTERVAL_MS, () => {
    const settings = viewer.settings();
    // Whole seconds while flying, or the browser's history would gain an entry at every write.
    if (!settings.cam) settings.time = `${Math.floor(Number(settings.time))}`;
    const query = Object.entries(settings)
      .filter(([key, value]) => value !== defaults[key])
      .map(([key, value]) => `${key}=${readable(value)}`)
      .join('&');
    const address = Object.assign(new URL(location.href), { search: query });
    if (address.href !== location.href) history.replaceState(null, '', address);
  });
  viewer.on('change', write);
  viewer.on('frame', write);
}

/**
 * Commas, colons and slashes are legal in a query, and easier to read as they are.
 * @param {string} value
 */
const readable = (value) => encodeURIComponent(value).replace(/%2C|%3A|%2F/g, decodeURIComponent);
