// The default LOD algorithm beside ROAM, which needs the fewest triangles, and beside gpu-terrain,
// which needs the least of the CPU.

import {
  geometricMean,
  meanAndRange,
  median,
  ms,
  percentile,
  table,
  thousands,
  times,
} from './figures.js';
import { BASE, frame, settle } from './frames.js';
import { run } from './native.js';
import { VIEWS } from './views.js';

/** @import { Session } from './session.js' */

/** The default's settings, and those of its rival for time. */
const RIVALS = [{}, { lod: 'gpu-terrain' }];
const FRAMES_PER_SECOND = 60;
const FLIGHT_SECONDS = 60;

/** @param {Session} session */
async function geometry(session) {
  const poses = await session.poses(VIEWS);
  const statsOf = async (settings) => {
    const page = await session.page({ ...BASE, ...settings });
    const views = [];
    for (const pose of poses) {
      await settle(page, { cam: pose.join() });
      views.push(await frame(page));
    }
    await page.close();
    return views;
  };
  const [ours, roam] = await Promise.all([{}, { lod: 'roam' }].map(statsOf));
  const triangles = (views) => thousands(geometricMean(views.map((view) => view.triangles)));
  const drawCalls = (views) => Math.max(...views.map((view) => view.draw_calls));
  const ratios = ours.map((view, at) => view.triangles / roam[at].triangles);
  return [
    ['Triangles', triangles(ours), `\`roam\`: ${triangles(roam)}`, meanAndRange(ratios, times)],
    ['Draw calls, at most', drawCalls(ours), `\`roam\`: ${drawCalls(roam)}`, ''],
  ];
}

/**
 * @param {string} label
 * @param {number[]} rivals_ms The time of each of `RIVALS`.
 */
const timeRow = (label, [ours, theirs]) => [
  label,
  ms(ours),
  `\`gpu-terrain\`: ${ms(theirs)}`,
  times(ours / theirs),
];

/** @param {Session} session */
async function cpuTime(session) {
  const sides = [];
  for (const settings of RIVALS) {
    const bench = await session.bench();
    await bench.evaluate(async (settings) => {
      await window.ours.show(await window.ours.read({ terrain: 'los-angeles' }), settings);
      // The flight's first view is loaded, and the code is compiled, before the clock starts.
      await window.ours.timeFrames(Array(30).fill(window.ours.flightPose(0)));
    }, settings);
    sides.push({ bench, times_ms: [] });
  }
  // They take turns of one second of the flight.
  for (let second = 0; second < session.rounds(FLIGHT_SECONDS); second++) {
    const moments = Array.from(
      { length: FRAMES_PER_SECOND },
      (_, frame) => second + frame / FRAMES_PER_SECOND,
    );
    for (const { bench, times_ms } of sides) {
      const timeMoments = (moments) => window.ours.timeFrames(moments.map(window.ours.flightPose));
      times_ms.push(...(await bench.evaluate(timeMoments, moments)));
    }
  }
  await Promise.all(sides.map(({ bench }) => bench.close()));
  const at = (fraction) => sides.map(({ times_ms }) => percentile(times_ms, fraction));
  return [
    timeRow('CPU time of a frame, median', at(0.5)),
    timeRow('CPU time of a frame, 99th percentile', at(0.99)),
  ];
}

/** Runs in the page before its own scripts, and notes when the viewer has drawn its first picture. */
function watchFirstPicture() {
  let viewer;
  Object.defineProperty(window, 'ridgeline', {
    get: () => viewer,
    set(value) {
      viewer = value;
      window.firstPicture = viewer.ready.then(() => performance.now());
    },
  });
}

/** @param {Session} session */
async function firstPicture(session) {
  const rounds = RIVALS.map(() => []);
  for (let round = 0; round < session.rounds(3); round++) {
    for (const [at, settings] of RIVALS.entries()) {
      const page = await session.page(
        { terrain: 'los-angeles', size: BASE.size, ...settings },
        { still: true, before: watchFirstPicture },
      );
      rounds[at].push(await page.evaluate(() => window.firstPicture));
      await page.close();
    }
  }
  return [timeRow('Time to the first picture', rounds.map(median))];
}

/** @param {Session} session */
async function largestPop(session) {
  const terrain = session.quick ? ['crop=0,0,129,129', 'size=160x120'] : ['terrain=los-angeles'];
  const { max_pop_px } = await run('ridgeline', 'audit', ...terrain, 'error=8', '--moments=2');
  return [['Largest pop at `error=8`', `${max_pop_px.toFixed(2)} px`, '', '']];
}

/** @param {Session} session */
export async function defaultLod(session) {
  const rows = [];
  for (const measure of [geometry, cpuTime, firstPicture, largestPop]) {
    rows.push(...(await measure(session)));
  }
  return table(['', 'The default', 'Beside', 'Ratio'], rows);
}
