// Whole frames of the real page, and what each culling mode saves.

import { setTimeout as sleep } from 'node:timers/promises';
import { geometricMean, mean, median, table, thousands, times } from './figures.js';
import { LOW_VIEWS } from './views.js';

/** @import { Session } from './session.js' */
/** @import { Page } from 'playwright-core' */

export const BASE = {
  terrain: 'los-angeles',
  look: 'plain',
  size: '1024x768',
  cam: '0,9000,0,0,90',
};

/**
 * Returns the poses of the low views, from another height above the ground.
 * @param {Session} session
 * @param {number} above_m
 */
export const lowPoses = (session, above_m) =>
  session.poses(LOW_VIEWS.map((view) => ({ ...view, above_m })));

/**
 * Applies settings, and waits for the picture to settle.
 * @param {Page} page
 * @param {Record<string, string>} settings
 */
export function settle(page, settings) {
  return page.evaluate(async (settings) => {
    await window.ridgeline.set(settings);
    while (window.ridgeline.busy()) await new Promise((resolve) => setTimeout(resolve, 20));
  }, settings);
}

/** Waits for the last frame to be out of the way: the processors that draw it also show it. */
export const rest = () => sleep(120);

/**
 * Rests, and then times a frame until the GPU has finished it.
 * @param {Page} page
 */
export async function frame(page) {
  await rest();
  return page.evaluate(async () => {
    const start = performance.now();
    const stats = await window.ridgeline.frame();
    return { ...stats, ms: performance.now() - start };
  });
}

/** @param {{ms: number, triangles: number}[]} frames */
export const typical = (frames) => ({
  ms: median(frames.map(({ ms }) => ms)),
  triangles: frames[0].triangles,
});

/** @param {Session} session */
export async function culling(session) {
  const heights_m = [60, 2000];
  const modes = [
    'frustum',
    'horizon',
    'hom',
    'queries',
    'hzb',
    'frustum selection=gpu',
    'hzb selection=gpu',
  ];
  const page = await session.page(BASE);
  const rows = modes.map((mode) => [`\`${mode}\``]);
  // From high up the modes differ by little, and it takes more frames to tell them apart.
  const rounds = [1, 3].map((count) => session.rounds(count));
  for (const [height, above_m] of heights_m.entries()) {
    const results = modes.map(() => []);
    for (const pose of await lowPoses(session, above_m)) {
      const frames = modes.map(() => []);
      for (let round = 0; round < rounds[height]; round++) {
        for (const [at, mode] of modes.entries()) {
          const [culling, onGpu] = mode.split(' ');
          const selection = onGpu ? 'gpu' : 'cpu';
          await settle(page, { cam: pose.join(), lod: 'gpu-terrain', culling, selection });
          frames[at].push(await frame(page), await frame(page));
        }
      }
      frames.forEach((each, at) => results[at].push(typical(each)));
    }
    results.forEach((each, at) => {
      const ratio = geometricMean(each.map(({ ms }, view) => ms / results[0][view].ms));
      rows[at].push(thousands(mean(each.map(({ triangles }) => triangles))), times(ratio));
    });
  }
  await page.close();
  const head = heights_m.flatMap((above_m) => [`Triangles from ${above_m} m`, 'Frame time']);
  return table(['`culling`', ...head], rows);
}
