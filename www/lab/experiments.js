// Choosing an experiment, and running it.

import { element, reported } from '../panels/dom.js';
import { loadCharts } from './charts.js';
import { runJob } from './job.js';
import { button, choice, help, labelled, opener, row } from './parts.js';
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
 * @param {Viewer} viewer
 * @param {Experiment[]} experiments
 * @param {string} cropped The terrain that the experiments' crops are of.
 * @param {string[]} thesis Its settings, as `key=value`.
 */
export function experimentSection(viewer, experiments, cropped, thesis) {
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
  const [question, algorithmRow] = [help(), labelled('Algorithms', algorithms)];
  const chosen = () => experiments[which.selectedIndex];
  const explain = () => {
    question.textContent = chosen().question;
    algorithmRow.hidden = chosen().every_algorithm;
  };
  which.value = 'culling';
  which.onchange = explain;
  explain();

  // The last run, and the last file opened.
  let [fresh, saved] = /** @type {(Result | undefined)[]} */ ([]);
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

  async function run() {
    const { name, title, crops } = chosen();
    const [{ adapter, software }] = await Promise.all([describeAdapter(), loadCharts()]);
    const { report, samples, summary } = await runJob(
      viewer,
      { title, timed: true },
      async (lab, watcher) => {
        for (const crop of ground.value === 'crops' ? crops : []) {
          const settings = { terrain: cropped, crop };
          const { packed } = await viewer.read(settings, {
            signal: watcher.signal,
            report: (doing) => watcher.progress(doing, 0),
          });
          lab.addCrop(packed, settings);
        }
        const oneAlgorithm = algorithms.value === 'one';
        const request = {
          experiment: name,
          protocol: protocol.value,
          oneAlgorithm,
          adapter,
          software,
        };
        return lab.run(request, watcher);
      },
    );
    fresh = { report, name: 'This run', csv: { samples, summary } };
    if (saved?.report.experiment !== name) saved = undefined;
    await show();
  }

  const pairs = Object.fromEntries(thesis.map((pair) => pair.split('=')));
  const useThesis = button('Use the thesis’s settings', () => viewer.set(pairs), reported);
  const start = button('Run', run);
  start.className = 'primary';
  return element(
    'section',
    {},
    element('h2', {}, 'Experiments'),
    labelled('Experiment', which),
    question,
    labelled('Protocol', protocol),
    labelled('Terrain', ground),
    algorithmRow,
    row(start, useThesis),
    row(opener('Open a result…', open), again),
  );
}

/** @returns {Promise<{adapter: string, software: boolean}>} */
async function describeAdapter() {
  const adapter = await navigator.gpu?.requestAdapter({ powerPreference: 'high-performance' });
  const gl = adapter ? null : element('canvas').getContext('webgl2');
  const renderer = gl?.getParameter(
    gl.getExtension('WEBGL_debug_renderer_info')?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER,
  );
  const { vendor, architecture, device, description, isFallbackAdapter } = adapter?.info ?? {};
  const name = renderer || description || [vendor, architecture, device].filter(Boolean).join(' ');
  const software = isFallbackAdapter || /swiftshader|llvmpipe|basic render/i.test(name);
  return { adapter: name || 'unnamed', software };
}
