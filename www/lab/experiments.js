// Choosing an experiment, and running it.

import { element, reported } from '../panels/dom.js';
import { describeAdapter } from './adapter.js';
import { loadCharts } from './charts.js';
import { runJob } from './job.js';
import { button, choice, help, labelled, opener, primary, row } from './parts.js';
import { readReport } from './report.js';
import { showResults } from './results.js';

/** @import { Viewer } from '../viewer/viewer.js' */
/** @import { Result } from './report.js' */

/**
 * @typedef {object} Experiment
 * @property {string} name
 * @property {string} title
 * @property {string} question
 * @property {string[]} crops
 * @property {boolean} every_algorithm
 */

/**
 * @typedef {object} Catalogue
 * @property {Experiment[]} experiments
 * @property {string} croppedTerrain The terrain that the experiments' crops are of.
 * @property {string[]} thesisSettings The thesis's settings, as `key=value`.
 */

/**
 * @typedef {object} RunOptions
 * @property {string} protocol
 * @property {boolean} onCrops Whether it runs on the thesis's crops, and not on the terrain in view.
 * @property {boolean} oneAlgorithm Whether an experiment that allows it keeps to the algorithm in use.
 */

/**
 * Returns the button that finds the fastest settings, and the section that runs any experiment.
 * @param {Viewer} viewer
 * @param {Catalogue} catalogue
 */
export function experimentTools(viewer, { experiments, croppedTerrain, thesisSettings }) {
  const which = choice(
    'experiment',
    experiments.map(({ name, title }) => [name, title]),
  );
  const protocol = choice('protocol', [
    ['quick', 'Quick: fixed frames'],
    ['thesis', 'Thesis: 65 s a variant'],
  ]);
  const ground = choice('ground', [
    ['own', 'The one in view'],
    ['crops', 'Crops as in the thesis'],
  ]);
  const algorithms = choice('algorithms', [
    ['one', 'The one in use'],
    ['thesis', 'Those of the thesis'],
  ]);
  const question = help();
  const algorithmRow = labelled('Algorithms', algorithms);
  const chosen = () => experiments[which.selectedIndex];
  const explain = () => {
    question.textContent = chosen().question;
    algorithmRow.hidden = chosen().every_algorithm;
  };
  which.value = 'culling';
  which.onchange = explain;
  explain();

  /** @type {Result | undefined} The last run. */
  let fresh;
  /** @type {Result | undefined} The last file opened. */
  let saved;
  const again = button('Show the last result', () => show());
  again.hidden = true;
  /** @param {unknown} contents @param {string} name */
  const open = (contents, name) => {
    saved = { report: readReport(contents), name };
    return show();
  };
  async function show() {
    await loadCharts();
    again.hidden = false;
    showResults(
      viewer,
      [fresh, saved].filter((result) => result !== undefined),
      open,
    );
  }

  /**
   * @param {Experiment} experiment
   * @param {RunOptions} options
   */
  async function run({ name, title, crops }, { protocol, onCrops, oneAlgorithm }) {
    const [{ adapter, software }] = await Promise.all([describeAdapter(), loadCharts()]);
    const { report, samples, summary } = await runJob(
      viewer,
      { title, timed: true },
      async (lab, watcher) => {
        for (const crop of onCrops ? crops : []) {
          const settings = { terrain: croppedTerrain, crop };
          const { packed } = await viewer.read(settings, {
            signal: watcher.signal,
            report: (doing) => watcher.progress(doing, 0),
          });
          lab.addCrop(packed, settings);
        }
        return lab.run({ experiment: name, protocol, oneAlgorithm, adapter, software }, watcher);
      },
    );
    fresh = { report, name: 'This run', csv: { samples, summary } };
    if (saved?.report.experiment !== name) saved = undefined;
    await show();
  }

  const runChosen = () =>
    run(chosen(), {
      protocol: protocol.value,
      onCrops: ground.value === 'crops',
      oneAlgorithm: algorithms.value === 'one',
    });
  const [quality] = experiments.filter(({ name }) => name === 'quality');
  const findFastest = () => run(quality, { protocol: 'quick', onCrops: false, oneAlgorithm: true });
  const pairs = Object.fromEntries(thesisSettings.map((pair) => pair.split('=')));
  const useThesis = button('Use the thesis’s settings', () => viewer.set(pairs), reported);
  return {
    fastestButton: primary(button('Find my fastest settings', findFastest)),
    section: element(
      'section',
      {},
      labelled('Experiment', which),
      question,
      labelled('Protocol', protocol),
      labelled('Terrain', ground),
      algorithmRow,
      row(button('Run', runChosen), useThesis),
      row(opener('Open a result…', open), again),
    ),
  };
}
