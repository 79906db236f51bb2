// The laboratory's drawer. This folder and the full wasm module are fetched when the drawer is first opened.

import { auditSection } from './audit.js';
import { experimentSection } from './experiments.js';
import { flightSection } from './flights.js';
import { loadStyle } from './parts.js';
import { studySection } from './studies.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/**
 * @param {Viewer} viewer
 * @param {HTMLElement} drawer
 */
export async function mountLaboratory(viewer, drawer) {
  await Promise.all([viewer.ready, loadStyle('lab.css')]);
  const catalogue = await viewer.exclusively(async ({ module }) => module.catalogue());
  const { experiments, croppedTerrain, thesisSettings, heatMapPalette, studies } = catalogue;
  drawer.replaceChildren(
    experimentSection(viewer, experiments, croppedTerrain, thesisSettings),
    auditSection(viewer, heatMapPalette),
    studySection(viewer, studies),
    flightSection(viewer),
  );
}
