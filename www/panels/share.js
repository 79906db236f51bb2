// Taking a view away: as a picture, or as a link.

import { addressOf } from './address.js';
import { element, find, reported } from './dom.js';
import { notify } from './messages.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** @param {Viewer} viewer */
export function mountShare(viewer) {
  find('#save').onclick = () =>
    viewer.picture().then((png) => {
      const href = URL.createObjectURL(png);
      element('a', { href, download: 'ridgeline.png' }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    }, reported);

  find('#copy-link').onclick = async () => {
    const settings = viewer.settings();
    const link = addressOf({ ...settings, cam: viewer.pose() });
    const local = Object.values(settings).filter((value) => value.startsWith('file:'));
    const needs = local.length
      ? ` It will ask for ${local[0].slice(5)}, which a link cannot hold.`
      : '';
    try {
      await navigator.clipboard.writeText(link);
      const notice = notify(`The link to this very view is copied.${needs}`);
      if (!needs) setTimeout(() => notice.remove(), 4000);
    } catch {
      notify(`The browser would not copy it, so here is the link:${needs} ${link}`);
    }
  };
}
