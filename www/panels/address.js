// Keeps the whole state in the page's address.

import { throttled } from './dom.js';
import { findRow } from './table.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** Safari allows a page 100 changes of address in 30 seconds. */
const INTERVAL_MS = 350;

export const settingsInAddress = () => Object.fromEntries(new URLSearchParams(location.search));

/**
 * Returns the page's address with each setting that differs from its default, and a chosen `lod`.
 * @param {Record<string, string>} settings
 */
export function addressOf(settings) {
  const search = Object.entries(settings)
    .filter(([key, value]) => value !== (key === 'lod' ? '' : findRow(key)?.default))
    .map(([key, value]) => `${key}=${readable(value)}`)
    .join('&');
  return Object.assign(new URL(location.href), { search }).href;
}

/** @param {Viewer} viewer */
export function followInAddress(viewer) {
  const write = throttled(INTERVAL_MS, () => {
    const settings = viewer.givenSettings();
    // Whole seconds while flying, or the browser's history would gain an entry at every write.
    if (!settings.cam) settings.time = `${Math.floor(Number(settings.time))}`;
    const address = addressOf(settings);
    if (address !== location.href) history.replaceState(null, '', address);
  });
  viewer.on('change', write);
  viewer.on('frame', write);
}

/**
 * Commas, colons and slashes are legal in a query, and easier to read as they are.
 * @param {string} value
 */
const readable = (value) => encodeURIComponent(value).replace(/%2C|%3A|%2F/g, decodeURIComponent);
