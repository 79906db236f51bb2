// Remakes docs/thesis.md: runs every experiment with the thesis's settings, and judges its
// conclusions by the results. With `--reuse` it only writes the page, from the last run.

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { format } from 'prettier';
import { mean, table } from '../../../benches/figures.js';
import { claims, weigh } from './claims.js';
import { ALGORITHMS, BY_SIZE, SIDES, TABLES } from './figures.js';

/** @import { Report, Series } from '../../../www/lab/report.js' */

const RESULTS = 'target/thesis';

function run() {
  const [start, words] = [Date.now(), ['bench', 'all', '--thesis', '--out', RESULTS]];
  execFileSync('target/release/ridgeline', words, { stdio: ['ignore', 'ignore', 'inherit'] });
  const about = { minutes: (Date.now() - start) / 60e3, cores: availableParallelism() };
  writeFileSync(`${RESULTS}/run.json`, JSON.stringify(about));
}

/** @param {string} name */
const read = (name) => JSON.parse(readFileSync(`${RESULTS}/${name}.json`, 'utf8'));

/** @type {(experiment: string, side: number) => Series[]} */
const on = (experiment, side) =>
  /** @type {Report} */ (read(experiment)).series.filter(({ terrain }) =>
    terrain.endsWith(`x${side}`),
  );

/** @type {(experiment: string, side: number, lod: string, variant?: string) => Series | undefined} */
const find = (experiment, side, lod, variant = '') =>
  on(experiment, side).find((series) => series.lod === lod && series.variant === variant);

/** @type {(values: string[]) => string[]} */
const distinct = (values) => [...new Set(values)];

/** @type {(ours: Series | undefined, theirs?: number | null) => string} */
function beside(ours, theirs) {
  if (!ours) return '';
  const fps = mean(ours.samples.map(({ frame_ms }) => 1000 / frame_ms));
  return fps.toFixed(fps < 1 ? 2 : 1) + (theirs ? ` (${theirs})` : '');
}

function verdicts() {
  const rows = claims(find).map(({ section, claim, checks }) => {
    const weighed = checks.map(weigh);
    const found = checks.map(({ label, least, most }, at) => {
      const limits = most === Infinity ? `≥ ${least}` : least ? `${least} to ${most}` : `≤ ${most}`;
      return `${label}: ${weighed[at].ratio.toFixed(2)} (needs ${limits})`;
    });
    const [fails, holds] = [weighed.some((w) => w.holds === false), weighed.every((w) => w.holds)];
    const verdict = fails ? '**Does not hold**' : holds ? 'Holds' : 'Too close to call';
    return [section, claim, verdict, found.join('; ')];
  });
  /** @param {string} text */
  const count = (text) => rows.filter(([, , verdict]) => verdict.includes(text)).length;
  return `Of ${rows.length} conclusions, ${count('Holds')} hold here, ${count('Does not')} do not, and
${count('Too close')} are too close to call. Each figure is a ratio of speeds unless it says otherwise: the
geometric mean over the moments of the flight, taken side by side. A verdict needs two standard errors between
the ratio and its limit. The limits are our reading of the thesis's words.

${table(['Section', 'The thesis concludes', 'Here', 'Measured'], rows)}`;
}

/** @param {(typeof TABLES)[number]} theirs */
function comparison({ experiment, side, source, fps }) {
  const series = on(experiment, side);
  const variants = distinct(series.map(({ variant }) => variant));
  const rows = distinct(series.map(({ lod }) => lod)).map((lod) => [
    lod,
    ...variants.map((variant, at) =>
      beside(find(experiment, side, lod, variant), fps[ALGORITHMS.indexOf(lod)][at]),
    ),
  ]);
  const head = [
    `\`${variants[0].split('=')[0]}\``,
    ...variants.map((text) => text.replace(/^\w+=/, '')),
  ];
  return `### ${read(experiment).title}\n\nOn ${side}x${side}. Thesis: ${source}.\n\n${table(head, rows)}`;
}

function algorithms() {
  const rows = distinct(on('algorithm', SIDES[0]).map(({ lod }) => lod)).map((lod) => [
    lod,
    ...SIDES.map((side, at) =>
      beside(find('algorithm', side, lod), BY_SIZE[ALGORITHMS.indexOf(lod)]?.[at]),
    ),
  ]);
  return table(['Samples a side', ...SIDES.map(String)], rows);
}

function quality() {
  /** @type {Report} */
  const { series, recommendation } = read('quality');
  const bounds = [1, 2, 4, 8];
  const rows = distinct(series.map(({ lod }) => lod)).map((lod) => [
    lod,
    ...bounds.map((bound) => {
      const fit = series.filter((each) => each.lod === lod && Number(each.max_error_px) <= bound);
      const [best] = fit.sort((one, other) => one.frame_ms.median - other.frame_ms.median);
      return best
        ? `${best.frame_ms.median.toFixed(0)} ms, ${(best.triangles / 1e3).toFixed(0)}k`
        : '';
    }),
  ]);
  const pairs = Object.entries(recommendation?.settings ?? {}).map((pair) => pair.join('='));
  const advice = pairs.length
    ? `It recommends \`${pairs.join(' ')}\`, which was ${recommendation?.speed_up.toFixed(2)} times as fast as the thesis's settings.`
    : "It found nothing faster than the thesis's settings.";
  return `${table(['Measured error', ...bounds.map((bound) => `≤ ${bound} px`)], rows)}\n\n${advice}`;
}

function page() {
  const [{ adapter, protocol, settings }, { minutes, cores }] = [read('culling'), read('run')];
  return `# Beside the thesis

Ridgeline's core follows Leitão's 2008 thesis on real-time terrain, whose chapter 6 reports eleven experiments.
This page repeats them. \`scripts/docs thesis\` runs them and writes the whole page, verdicts included.

| | The thesis | Here |
| --- | --- | --- |
| Machine | A laptop with an Intel 945 GM; for vertex textures, a desktop with a GeForce 7950 GX2 | ${adapter.name}${adapter.software ? ', a **software adapter**,' : ''} on ${cores} cores |
| Terrains | Four from games and generators, 257 to 2049 samples a side | Crops of \`los-angeles\` of the same sizes |
| Settings | Its table 6-2 | The same (\`--thesis\`), at ${settings.size} |
| Method | 60 samples of a flight in real time | \`bench all\` with the [${protocol.name} protocol](laboratory.md#protocols): ${protocol.frames} fixed frames, in ${minutes.toFixed(1)} minutes altogether |
| \`error\` | Geometric error over distance | A bound that holds everywhere in the picture, so the same number asks for more triangles |

Compare the shapes of the results, not their sizes.${adapter.software ? ' A software adapter pays for every pixel and vertex on the CPU, so these verdicts say nothing about a GPU: run the command on yours.' : ''}

## Its conclusions

${verdicts()}

## Frames a second

Each cell is our mean, with the thesis's in brackets under the numbers of its tables. Our cracks experiment uses
frustum culling, since horizon culling rests under \`cracks=none\`.

${TABLES.map(comparison).join('\n\n')}

### Algorithm

Thesis: 6-20, laptop.

${algorithms()}

## At equal quality

The thesis has no such experiment. Each cell is an algorithm's fastest setting of \`error\` whose largest measured
error keeps the bound: its median frame time and its mean triangles, on 1025x1025.

${quality()}
`;
}

if (!process.argv.includes('--reuse')) run();
const options = { parser: 'markdown', proseWrap: /** @type {const} */ ('always'), printWidth: 100 };
writeFileSync('docs/thesis.md', await format(page(), options));
