// The laboratory's drawer. This folder and the full wasm module are fetched when the drawer is first opened.

import { element, find } from '../panels/dom.js';
import { auditTools } from './audit.js';
import { experimentTools } from './experiments.js';
import { flightSection } from './flights.js';
import { help, loadStyle } from './parts.js';
import { selfCheckSection } from './self-check.js';
import { studySection } from './studies.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/**
 * Fills the drawer: the two questions that most visitors have, and the rest folded away under them.
 * @param {Viewer} viewer
 */
export async function mount(viewer) {
  await Promise.all([viewer.ready, loadStyle('lab.css')]);
  const catalogue = await viewer.exclusively(async ({ module }) => module.catalogue());
  const audit = auditTools(viewer, catalogue.heatMapPalette);
  const experiments = experimentTools(viewer, catalogue);
  find('#lab').replaceChildren(
    element(
      'section',
      { className: 'questions' },
      audit.checkButton,
      help('Casts rays through the true heights, and marks every pixel that is off.'),
      audit.results,
      experiments.fastestButton,
      help('Times every algorithm on this device, at the same measured error.'),
    ),
    fold('Experiments', experiments.section),
    fold('Studies', studySection(viewer, catalogue.studies)),
    fold('Flights', flightSection(viewer, audit.flightButton)),
    fold('This device', selfCheckSection()),
  );
}

/**
 * @param {string} title
 * @param {HTMLElement} section
 */
const fold = (title, section) => element('details', {}, element('summary', {}, title), section);
