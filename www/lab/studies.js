// The studies: experiments with scenes of their own, each a chart of some figure against one quantity.

import { element, groupBy } from '../panels/dom.js';
import { addChart, loadCharts } from './charts.js';
import { COLOURS, colourOfValue } from './colours.js';
import { runJob } from './job.js';
import { button, choice, figure, help, labelled, opener, row, save, showDialog } from './parts.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** @typedef {{key: string, label: string}} Quantity */
/** @typedef {{name: string, title: string, question: string, varies: Quantity, figures: Quantity[]}} Study */
/** @typedef {{series: string, at: number, values: number[], skipped?: string}} Row */
/** @typedef {Study & {format: string, version: number, rows: Row[]}} Findings */

/**
 * @param {Viewer} viewer
 * @param {Study[]} studies
 */
export function studySection(viewer, studies) {
  const which = choice(
    'study',
    studies.map(({ name, title }) => [name, title]),
  );
  const question = help(studies[0].question);
  which.onchange = () => (question.textContent = studies[which.selectedIndex].question);

  async function run() {
    const { name, title } = studies[which.selectedIndex];
    const { findings, csv } = await runJob(viewer, { title, timed: true }, (lab, watcher) =>
      lab.study(name, watcher),
    );
    await show(findings, csv);
  }
  return element(
    'section',
    {},
    labelled('Study', which),
    question,
    row(
      button('Start the study', run),
      opener('Open a study…', (contents) => show(read(contents))),
    ),
  );
}

/**
 * @param {any} contents
 * @returns {Findings}
 */
function read(contents) {
  const { format, version, varies, figures, rows } = Object(contents);
  if (format !== 'ridgeline-study') throw new Error('it is not a study from Ridgeline');
  if (version !== 1)
    throw new Error(`it has version ${version} of the format, and only 1 is known`);
  /** @param {Row} each */
  const sound = (each) =>
    Number.isFinite(each?.at) && Array.isArray(each.values) && each.values.every(Number.isFinite);
  const labelled =
    Array.isArray(figures) && figures.length && [varies, ...figures].every((each) => each?.label);
  if (!labelled || !Array.isArray(rows) || !rows.length || !rows.every(sound))
    throw new Error('it is damaged');
  return contents;
}

/**
 * @param {Findings} findings
 * @param {string} [csv]
 */
async function show(findings, csv) {
  await loadCharts();
  const { name, title, question, varies, figures, rows } = findings;
  const measure = choice(
    'figure',
    figures.map(({ key, label }) => [key, label]),
  );
  measure.ariaLabel = 'What to chart';
  const files = csv && [
    button('CSV', () => save(`ridgeline-${name}.csv`, csv)),
    button('JSON', () => save(`ridgeline-${name}.json`, JSON.stringify(findings, null, 2))),
  ];
  const chart = element('div');
  const summary = element('div', { className: 'summary', tabIndex: 0 });
  const heading = row(
    element('h2', {}, title),
    ...(files || []),
    button('Close', () => dialog.close()),
  );
  const skipped = rows
    .filter((each) => each.skipped)
    .map((each) => help(`${each.series} at ${each.at}: ${each.skipped}`));
  const dialog = showDialog(
    'lab-results',
    title,
    heading,
    help(question),
    row(measure),
    chart,
    summary,
    ...skipped,
  );

  const curves = [
    ...groupBy(
      rows.filter((each) => !each.skipped),
      (each) => each.series,
    ),
  ];
  const places = [...new Set(rows.map(({ at }) => at))];
  let remove = () => {};
  function draw() {
    remove();
    const at = measure.selectedIndex;
    const lines = curves.map(([label, points], index) => ({
      label,
      colour: colourOfValue('surface', label) ?? COLOURS[index % COLOURS.length],
      dashed: index >= COLOURS.length,
      points: points.map((each) => [each.at, each.values[at]]),
    }));
    const values = lines.flatMap(({ points }) => points.map(([, value]) => value));
    const logarithmic = Math.min(...values) > 0 && Math.max(...values) > 30 * Math.min(...values);
    remove = addChart(
      chart,
      { title: figures[at].label, x: varies.label, y: figures[at].label, logarithmic },
      lines,
    );
    /** @type {(tag: 'th' | 'td', first: string, rest: string[]) => HTMLElement} */
    const line = (tag, first, rest) =>
      element('tr', {}, element('th', {}, first), ...rest.map((text) => element(tag, {}, text)));
    const body = lines.map(({ label, points }) =>
      line(
        'td',
        label,
        places.map((place) => figure(points.find(([x]) => x === place)?.[1])),
      ),
    );
    summary.replaceChildren(
      element(
        'table',
        {},
        line(
          'th',
          varies.label,
          places.map((place) => place.toLocaleString('en')),
        ),
        ...body,
      ),
    );
  }
  measure.onchange = draw;
  dialog.addEventListener('close', () => remove());
  draw();
}
