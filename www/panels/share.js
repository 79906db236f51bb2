// Taking a view away: as a picture, or as a link.

import { LOCAL } from '../viewer/loader.js';
import { addressOf } from './address.js';
import { download, reported } from './dom.js';
import { notify } from './messages.js';

/** @import { Viewer } from '../viewer/viewer.js' */

const CONFIRMATION_MS = 4000;

/** @param {Viewer} viewer */
export const savePicture = (viewer) =>
  viewer.picture().then((png) => download('ridgeline.png', png), reported);

/** @param {Viewer} viewer */
export async function copyLink(viewer) {
  const settings = viewer.givenSettings();
  const link = addressOf({ ...settings, cam: viewer.pose() });
  const file = Object.values(settings).find((value) => value.startsWith(LOCAL));
  const needs = file
    ? ` It will ask for ${file.slice(LOCAL.length)}, which a link cannot hold.`
    : '';
  try {
    await navigator.clipboard.writeText(link);
    const notice = notify(`The link to this very view is copied.${needs}`);
    if (!needs) setTimeout(() => notice.remove(), CONFIRMATION_MS);
  } catch {
    notify(`The browser would not copy it, so here is the link:${needs} ${link}`);
  }
}
