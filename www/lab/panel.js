// The laboratory's drawer. This folder and its wasm module are fetched when the drawer is first opened.

import init, { catalogue } from '../wasm/laboratory.js';
import { auditSection } from './audit.js';
import { experimentSection } from './experiments.js';
import { flightSection } from './flights.js';
import { loadStyle } from './parts.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/**
 * @param {Viewer} viewer
 * @param {HTMLElement} drawer
 */
export async function mountLaboratory(viewer, drawer) {
  await Promise.all([viewer.ready, init(), loadStyle('lab.css')]);
  const [experiments, cropped, thesis, palette] = catalogue();
  drawer.replaceChildren(
    experimentSection(viewer, experiments, cropped, thesis),
    auditSection(viewer, palette),
    flightSection(viewer),
  );
}
