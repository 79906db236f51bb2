// Fetches a panel when it is first needed, so that the first picture does not wait for it.

import { element, loadTag } from './dom.js';
import { warn } from './messages.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** @type {Promise<unknown> | undefined} The style sheet that all such panels share. */
let styles;

/**
 * Returns a function that fetches and mounts a panel once, and gives what its `mount` returned. If
 * the fetch fails it says so and gives nothing, and the next call tries again.
 * @template Panel
 * @param {Viewer} viewer
 * @param {() => Promise<{mount: (viewer: Viewer) => Panel}>} fetchModule
 */
export function lazyPanel(viewer, fetchModule) {
  /** @type {Promise<Awaited<Panel> | undefined> | undefined} */
  let mounted;
  /** @returns {Promise<Awaited<Panel> | undefined>} */
  async function fetchAndMount() {
    styles ??= loadTag(element('link', { rel: 'stylesheet', href: 'styles/panels.css' }));
    try {
      const [module] = await Promise.all([fetchModule(), styles, viewer.loaded]);
      return await module.mount(viewer);
    } catch (error) {
      mounted = undefined;
      styles = undefined;
      warn(`A panel could not be loaded: ${Object(error).message}`);
      return undefined;
    }
  }
  return () => (mounted ??= fetchAndMount());
}

/**
 * Calls `show` now, and after every change of the settings. A panel that is mounted late so catches up.
 * @param {Viewer} viewer
 * @param {(settings: Record<string, string>) => void} show
 */
export function followSettings(viewer, show) {
  const update = () => {
    const settings = viewer.settings();
    // There are none until the device is open.
    if (settings.scene) show(settings);
  };
  viewer.on('change', update);
  update();
}
