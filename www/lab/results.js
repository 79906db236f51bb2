// One experiment's result, or two side by side: charts, a summary and the files.

import { element, groupBy } from '../panels/dom.js';
import { inWords, valueName } from '../panels/table.js';
import { addChart } from './charts.js';
import { COLOURS, colourOfValue, shadeOf } from './colours.js';
import { button, choice, figure, help, opener, primary, row, save, showDialog } from './parts.js';

/** @import { Viewer } from '../viewer/viewer.js' */
/** @import { Measure, Recommendation, Result, Series } from './report.js' */

/** @typedef {{series: Series, label: string, colour: string, dashed: boolean}} Entry */

/** @type {[Measure, string][]} */
const MEASURES = [
  ['frame_ms', 'Frame time (ms)'],
  ['cpu_ms', 'CPU time (ms)'],
  ['gpu_ms', 'GPU time (ms)'],
  ['triangles', 'Triangles'],
];

/**
 * @param {Viewer} viewer
 * @param {Result[]} results The second is drawn dashed.
 * @param {(contents: unknown, name: string) => unknown} open Takes a file to show beside the first.
 */
export function showResults(viewer, results, open) {
  const [{ report, csv }] = results;
  const problem = element('p', { className: 'reason', role: 'alert' });
  /** @param {Error} error */
  const failed = (error) => (problem.textContent = error.message);

  const name = `ridgeline-${report.experiment}`;
  const files = csv && [
    button('CSV', () => save(`${name}.csv`, csv.samples)),
    button('Summary CSV', () => save(`${name}-summary.csv`, csv.summary)),
    button('JSON', () => save(`${name}.json`, JSON.stringify(report, null, 2))),
    opener('Compare with a saved result…', open, failed),
  ];
  const measure = choice('measure', MEASURES);
  measure.ariaLabel = 'What to chart';
  const groups = results.map((result) => groupChoice(result, results.length));
  const charts = element('div');
  const summary = element('div', { className: 'summary', tabIndex: 0 });
  const advice = report.recommendation;
  /** @param {Record<string, string>} settings */
  const apply = (settings) => viewer.set(settings).then(() => dialog.close(), failed);

  const dialog = showDialog(
    'lab-results',
    report.title,
    row(
      element('h2', {}, report.title),
      ...(files ?? []),
      button('Close', () => dialog.close()),
    ),
    problem,
    ...results.map((result) => help(provenance(result))),
    ...(advice ? [recommendation(advice, report.settings, apply)] : []),
    row(measure, ...groups),
    charts,
    summary,
    ...remarks(results).map((text) => help(text)),
  );

  /** @type {(() => void)[]} */
  let removers = [];
  const clear = () => removers.forEach((remove) => remove());
  function draw() {
    clear();
    const [key, y] = MEASURES[measure.selectedIndex];
    const entries = pick(
      results,
      groups.map((group) => group.value),
    );
    const along = entries.map((entry) => ({
      ...entry,
      points: entry.series.samples.flatMap(({ time_s, [key]: value }) =>
        typeof value === 'number' ? [[time_s, value]] : [],
      ),
    }));
    const costs = curves(results, key);
    const x = 'Largest measured error (px)';
    removers = [];
    if (costs.length) {
      removers.push(
        addChart(
          charts,
          { title: 'Cost against error', x, y, logarithmic: true, byError: true },
          costs,
        ),
      );
    }
    if (along.length) {
      removers.push(addChart(charts, { title: 'Along the flight', x: 'Time (s)', y }, along));
    }
    summary.replaceChildren(table(entries, key, y));
  }
  for (const select of [measure, ...groups]) select.onchange = draw;
  dialog.addEventListener('close', clear);
  draw();
}

/**
 * Series that differ only in what the experiment varies are shown together.
 * @param {Series} series
 */
const groupOf = ({ terrain, lod, variant }) => (variant ? `${lod} on ${terrain}` : terrain);

/**
 * @param {Result} result
 * @param {number} results How many are shown.
 */
function groupChoice({ report, name }, results) {
  const groups = [...new Set(report.series.map(groupOf))];
  const prefix = results > 1 ? `${name}: ` : '';
  const select = choice(
    'group',
    groups.map((group) => [group, prefix + group]),
  );
  const inUse = report.series.findLast(({ lod }) => lod === report.settings.lod);
  if (inUse) select.value = groupOf(inUse);
  return Object.assign(select, { ariaLabel: `Part of ${name}`, disabled: groups.length < 2 });
}

/**
 * The series of each result's chosen group, with like ones next to each other and in one colour.
 * @param {Result[]} results
 * @param {string[]} groups
 * @returns {Entry[]}
 */
function pick(results, groups) {
  const all = results.flatMap(({ report }, index) =>
    report.series
      .filter((series) => groupOf(series) === groups[index])
      .map((series) => ({ series, dashed: index > 0 })),
  );
  const alike = [...groupBy(all, ({ series }) => series.variant || series.lod).values()];
  return alike.flatMap((members, index) =>
    members.map(({ series, dashed }) => {
      const [key, value] = (series.variant || `lod=${series.lod}`).split(/[= ]/);
      // Amounts, such as errors, are shades of their algorithm's colour.
      const shade = shadeOf(algorithmColour(series.lod), index / Math.max(alike.length - 1, 1));
      const label = series.variant ? inWords(series.variant) : valueName('lod', series.lod);
      return styled({ series, label, colour: colourOfValue(key, value) ?? shade, dashed });
    }),
  );
}

/** @param {string} lod */
const algorithmColour = (lod) => colourOfValue('lod', lod) ?? COLOURS[0];

/**
 * Marks the label of a line that comes from a saved result.
 * @template {{label: string, dashed: boolean}} Line
 * @param {Line} line
 */
const styled = (line) => (line.dashed ? { ...line, label: `${line.label} (saved)` } : line);

/**
 * @param {Series} series
 * @param {Measure} key
 */
const typical = (series, key) => (key === 'triangles' ? series.triangles : series[key]?.median);

/**
 * A curve for each algorithm whose error was measured.
 * @param {Result[]} results
 * @param {Measure} key
 */
function curves(results, key) {
  const names = [...new Set(results.flatMap(({ report }) => report.series.map(({ lod }) => lod)))];
  const lines = results.flatMap(({ report }, index) =>
    names.map((name) => ({
      ...styled({
        label: valueName('lod', name),
        colour: algorithmColour(name),
        dashed: index > 0,
      }),
      points: report.series.flatMap((series) => {
        const error = series.max_error_px;
        const cost = typical(series, key);
        return series.lod === name && typeof error === 'number' && cost ? [[error, cost]] : [];
      }),
    })),
  );
  return lines.filter(({ points }) => points.length);
}

/**
 * A bar for each series' median, with a whisker to its 95th percentile, and its figures.
 * @param {Entry[]} entries
 * @param {Measure} key
 * @param {string} label
 */
function table(entries, key, label) {
  /** @param {Series} series */
  const high = (series) => (key === 'triangles' ? series.triangles : (series[key]?.p95 ?? 0));
  const most = Math.max(...entries.map(({ series }) => high(series))) || 1;
  /** @type {[string, (series: Series) => number | undefined][]} */
  const columns = [
    ['Frames/s', ({ fps }) => fps],
    ['Median (ms)', ({ frame_ms }) => frame_ms.median],
    ['95th (ms)', ({ frame_ms }) => frame_ms.p95],
    ['Spread (ms)', ({ frame_ms }) => frame_ms.spread],
    ['CPU (ms)', ({ cpu_ms }) => cpu_ms.median],
    ['GPU (ms)', ({ gpu_ms }) => gpu_ms?.median],
    ['Triangles', ({ triangles }) => triangles],
  ];
  if (entries.some(({ series }) => series.max_error_px !== undefined)) {
    columns.push(['Error (px)', ({ max_error_px }) => max_error_px]);
  }
  const rows = entries.map(({ series, label, colour, dashed }) => {
    const bar = element('div', { className: dashed ? 'bar saved' : 'bar' });
    bar.style.color = colour;
    bar.style.setProperty('--median', `${(100 * (typical(series, key) ?? 0)) / most}%`);
    bar.style.setProperty('--high', `${(100 * high(series)) / most}%`);
    const cells = columns.map(([, of]) => element('td', {}, figure(of(series))));
    return element(
      'tr',
      {},
      element('th', { scope: 'row' }, label),
      element('td', {}, bar),
      ...cells,
    );
  });
  const bars = `${label}: ${key === 'triangles' ? 'mean' : 'median, and 95th'}`;
  const heads = ['', bars, ...columns.map(([head]) => head)];
  const head = element('tr', {}, ...heads.map((text) => element('th', { scope: 'col' }, text)));
  return element('table', {}, element('thead', {}, head), element('tbody', {}, ...rows));
}

/** @param {Result} result */
function provenance({ name, report: { title, adapter, protocol, settings } }) {
  const on = adapter.software ? `${adapter.name} (software adapter)` : adapter.name;
  return `${name}: ${title}, ${protocol.name} protocol, ${settings.size}, on ${on}.`;
}

/** @param {Result[]} results */
function remarks(results) {
  const all = results.flatMap(({ report }) => [
    ...report.skipped.map(({ lod, reason }) => `Skipped for ${lod}: ${reason}.`),
    ...report.series.flatMap(({ notes }) => notes),
  ]);
  return [...new Set(all)];
}

/**
 * Says which settings were fastest, how much faster than what, and at which size and look.
 * @param {Recommendation} advice
 * @param {Record<string, string>} base The settings that the run began with.
 * @param {(settings: Record<string, string>) => unknown} apply
 */
function recommendation({ settings, speed_up, frame_ms, error_px, max_error_px }, base, apply) {
  /** @param {Record<string, string>} values */
  const list = (values) =>
    [...new Set(['lod', 'error', ...Object.keys(settings)])]
      .filter((key) => values[key])
      .map((key) => inWords(`${key}=${values[key]}`))
      .join(', ');
  const changes = Object.keys(settings).length > 0;
  const began = `the settings that you began with${list(base) && ` (${list(base)})`}`;
  const verdict = changes
    ? `${list(settings)}: ${figure(speed_up)} times as fast as ${began}.`
    : `Nothing within ${error_px} px of the truth was faster than ${began}.`;
  const look = base.look ? `, in the ${valueName('look', base.look)} look` : '';
  const measured = `${figure(frame_ms)} ms a frame at ${base.size}${look}`;
  const error = `The largest error was ${figure(max_error_px)} px, of ${error_px} allowed.`;
  const words = element('div', {}, element('p', {}, verdict), help(`${measured}. ${error}`));
  const offer = primary(button('Apply', () => apply(settings)));
  offer.hidden = !changes;
  return element('div', { className: 'advice' }, words, offer);
}
