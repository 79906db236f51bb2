// The race: frame time, triangles and measured error beside other terrain renderers, on the same views.

import { writeFile } from 'node:fs/promises';
import { geometricMean, meanAndRange, ms, table, thousands, times } from './figures.js';
import { BASE, frame, rest, settle, typical } from './frames.js';
import { run, scratch } from './native.js';
import { VIEWS, latitudeOf, longitudeOf } from './views.js';

/** @import { Session } from './session.js' */
/** @import { View } from './views.js' */

/**
 * @typedef {object} Runner One side of the race.
 * @property {string} name
 * @property {string} label
 * @property {string} [mismatch] It says how a picture differed from ours, if one did.
 * @property {import('playwright-core').Page} page
 * @property {(view: View, pose: number[]) => Promise<void>} goTo
 * @property {() => Promise<{ms: number, triangles: number}>} frame It rests first.
 * @property {(pose: number[], number: number) => Promise<string>} saveDepth Writes what it draws for
 *   `judge.rs`, and returns the file's path.
 */

/**
 * @typedef {object} Result One side's figures for one view. `judge.rs` defines the errors.
 * @property {number} ms
 * @property {number} triangles
 * @property {{mean_px: number, p99_px: number, max_px: number, ground_pixels: number, shift_px: number}} error
 */

const ROUNDS = 5;
const PEERS = {
  maplibre: 'MapLibre GL JS',
  cesium: 'CesiumJS',
  '3d-tiles-renderer': '3d-tiles-renderer',
};

/**
 * A peer shows each place a little away from where Ridgeline does, since its earth is round or
 * stretched. A median shift beyond this means that its camera is another one.
 */
const MAX_SHIFT_PX = 5;
/** It must also show the terrain in as many pixels, to within this fraction. */
const MAX_COVERAGE_DIFFERENCE = 0.05;

/**
 * @param {Session} session
 * @param {string} name
 * @returns {Promise<Runner>}
 */
async function openPeer(session, name) {
  const { width, height, cell_m } = await session.heights();
  const page = await session.blank();
  await page.evaluate(
    async ({ name, shape }) => {
      const samples = new Float32Array(await (await fetch('/heights')).arrayBuffer());
      const { open } = await import(`/benches/browser/peers/${name}.js`);
      window.heights = { ...shape, samples };
      window.peer = await open(window.heights);
    },
    { name, shape: { width, height, cell_m } },
  );
  return {
    name,
    label: PEERS[name],
    page,
    goTo({ column, row, yaw, pitch }, pose) {
      const place = { longitude: longitudeOf(column), latitude: latitudeOf(row) };
      const eye = { ...place, height_m: pose[1], yaw, pitch };
      return page.evaluate(async (eye) => {
        await window.peer.goTo(eye);
        window.peer.frame();
      }, eye);
    },
    async frame() {
      await rest();
      return page.evaluate(() => window.peer.frame());
    },
    async saveDepth(pose, number) {
      await page.evaluate(async () => {
        const { drawnPoints } = await import('/benches/browser/peers/points.js');
        window.outgoing = drawnPoints(window.peer.depth(), window.heights);
      });
      const file = scratch(`${name}-${number}.points`);
      await writeFile(file, await session.takeOutgoing(page));
      return file;
    },
  };
}

/**
 * @param {Session} session
 * @param {{label: string, look: string}} options An empty look is the default one.
 * @returns {Promise<Runner>}
 */
async function openOurs(session, { label, look }) {
  const page = await session.page({ ...BASE, look });
  return {
    name: `ridgeline-${look || 'default'}`,
    label,
    page,
    goTo: (view, pose) => settle(page, { cam: pose.join() }),
    frame: () => frame(page),
    // The page cannot read its depth back, so the command draws the same view. No look changes it.
    async saveDepth(pose, number) {
      const file = scratch(`ridgeline-${number}.tif`);
      if (look !== 'plain') return file;
      const words = Object.entries({ ...BASE, cam: pose }).map((pair) => pair.join('='));
      await run('ridgeline', 'render', ...words, '--depth', file, '--out', scratch('picture.png'));
      return file;
    },
  };
}

/**
 * Measures one view, and returns a result for each runner. The first runner is Ridgeline.
 * @param {Session} session
 * @param {Runner[]} runners
 * @param {number} index
 * @returns {Promise<Result[]>}
 */
async function measure(session, runners, index) {
  const [pose] = await session.poses([VIEWS[index]]);
  // Nothing is timed while views load or are read back, so all the runners do those at once.
  await Promise.all(runners.map((runner) => runner.goTo(VIEWS[index], pose)));
  const frames = runners.map(() => []);
  for (let round = 0; round < session.rounds(ROUNDS); round++) {
    for (const [at, runner] of runners.entries()) frames[at].push(await runner.frame());
  }
  for (const { name, page } of process.env.PICTURES ? runners : []) {
    await page.screenshot({ path: `${process.env.PICTURES}/${name}-${index + 1}.png` });
  }

  const files = await Promise.all(runners.map((runner) => runner.saveDepth(pose, index + 1)));
  const distinct = [...new Set(files)];
  const errors = await run('examples/judge', `terrain=${BASE.terrain}`, `cam=${pose}`, ...distinct);
  const results = files.map((file, at) => ({
    ...typical(frames[at]),
    error: errors[distinct.indexOf(file)],
  }));
  for (const [at, { error }] of results.entries()) {
    const coverage = error.ground_pixels / results[0].error.ground_pixels;
    const match = `shifted by ${error.shift_px.toFixed(2)} px, with ${times(coverage)} our ground pixels`;
    const about = `view ${index + 1} of ${runners[at].label}`;
    console.error(`${about}: ${ms(results[at].ms)}, ${match}`);
    if (!(error.shift_px <= MAX_SHIFT_PX && Math.abs(coverage - 1) <= MAX_COVERAGE_DIFFERENCE)) {
      runners[at].mismatch = `${about} is not the same picture: it is ${match}`;
    }
  }
  return results;
}

/** @param {number} value */
const px = (value) => `${value.toFixed(value < 10 ? 2 : 0)} px`;

/**
 * @param {Runner[]} runners The default look, the plain one, and then the peers.
 * @param {Result[][]} views
 */
function tables(runners, views) {
  /** @type {(side: number, ours: number) => string} */
  const ratio = (side, ours) =>
    meanAndRange(
      views.map((view) => view[side].ms / view[ours].ms),
      times,
    );
  const summary = runners.map(({ label }, side) => {
    const results = views.map((view) => view[side]);
    /** @param {(result: Result) => number} figure */
    const over = (figure, format) => meanAndRange(results.map(figure), format);
    return [
      label,
      over((result) => result.ms, ms),
      over((result) => result.triangles, thousands),
      px(geometricMean(results.map(({ error }) => error.mean_px))),
      over((result) => result.error.p99_px, px),
      px(Math.max(...results.map(({ error }) => error.max_px))),
      side === 0 ? '' : ratio(side, 0),
      side === 1 ? '' : ratio(side, 1),
    ];
  });
  const errorHeads = ['Mean error', '99th percentile', 'Largest'];
  const ratioHeads = ['Frame over our default', 'Over our `plain`'];
  const byView = views.map((results, index) => [
    index + 1,
    ...results.map(
      (result) => `${ms(result.ms)}, ${thousands(result.triangles)}, ${px(result.error.p99_px)}`,
    ),
  ]);
  return {
    race: table(['', 'Frame', 'Triangles', ...errorHeads, ...ratioHeads], summary),
    'race-views': table(['View', ...runners.map(({ label }) => label)], byView),
  };
}

/**
 * @param {Session} session
 * @param {{peers?: string, views?: string}} options Lists with commas, of names and of numbers.
 */
export async function race(session, options) {
  const peers = options.peers?.split(',') ?? Object.keys(PEERS);
  if (!peers.every((name) => name in PEERS)) {
    throw new Error(`--peers takes some of ${Object.keys(PEERS)}`);
  }
  const all = [...VIEWS.keys()].slice(0, session.rounds(VIEWS.length));
  const indices = options.views?.split(',').map((number) => number - 1) ?? all;
  if (!indices.every((index) => index in VIEWS)) {
    throw new Error(`--views takes numbers from 1 to ${VIEWS.length}`);
  }

  await session.heights();
  const runners = await Promise.all([
    openOurs(session, { label: 'Ridgeline, defaults', look: '' }),
    openOurs(session, { label: 'Ridgeline, `look=plain`', look: 'plain' }),
    ...peers.map((name) => openPeer(session, name)),
  ]);
  const views = [];
  for (const index of indices) views.push(await measure(session, runners, index));
  await Promise.all(runners.map(({ page }) => page.close()));

  const found = tables(runners, views);
  const mismatches = runners.flatMap(({ mismatch }) => mismatch ?? []);
  if (mismatches.length) throw new Error([...mismatches, ...Object.values(found)].join('\n\n'));
  return found;
}
