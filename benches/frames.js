// Whole frames of the real page: beside MapLibre, and under each culling mode.

import { geometricMean, mean, median, ms, table, thousands, times } from './figures.js';

/** @import { Session } from './session.js' */
/** @import { Page } from 'playwright-core' */

const ROUNDS = 7;
export const BASE = {
  terrain: 'los-angeles',
  look: 'plain',
  size: '1024x768',
  cam: '0,9000,0,0,90',
};

/**
 * Loads los-angeles as `terrain`, and gives the four views at each height.
 * @param {Page} bench
 * @param {number[]} heights_m
 */
export function loadViews(bench, heights_m) {
  return bench.evaluate(async (heights_m) => {
    window.terrain = await window.ours.read({ terrain: 'los-angeles' });
    return heights_m.map((above_m) => window.views.poses(window.terrain, above_m));
  }, heights_m);
}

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

/** @param {Page} page */
export function frame(page) {
  return page.evaluate(async () => {
    // The last frame is shown by the same processors, so it is let out of the way first.
    await new Promise((resolve) => setTimeout(resolve, 120));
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
export async function maplibre(session) {
  const [bench, page] = [await session.bench(), await session.page(BASE)];
  const [poses] = await loadViews(bench, [300]);
  await bench.evaluate(async () => {
    window.peer = await (await import('/benches/browser/maplibre.js')).open(window.terrain);
  });
  const views = [];
  for (const [view, pose] of poses.entries()) {
    await bench.evaluate(
      ([view, altitude_m]) => window.peer.goTo(view, altitude_m),
      [view, pose[1]],
    );
    await settle(page, { cam: pose.join() });
    const [theirs, ours] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      theirs.push(await bench.evaluate(() => window.peer.frame()));
      ours.push(await frame(page));
    }
    views.push([typical(theirs), typical(ours)]);
    if (process.env.PICTURES) {
      await bench.screenshot({ path: `${process.env.PICTURES}/maplibre-${view + 1}.png` });
      await page.screenshot({ path: `${process.env.PICTURES}/ridgeline-${view + 1}.png` });
    }
  }
  await Promise.all([bench.close(), page.close()]);
  const ratios = views.map(([theirs, ours]) => theirs.ms / ours.ms);
  /** @param {number} side */
  const triangles = (side) => thousands(mean(views.map((view) => view[side].triangles)));
  return table(
    ['View', 'MapLibre triangles', 'MapLibre frame', 'Our triangles', 'Our frame', 'Faster by'],
    [
      ...views.map((sides, view) => [
        view + 1,
        ...sides.flatMap((side) => [thousands(side.triangles), ms(side.ms)]),
        times(ratios[view]),
      ]),
      ['Mean', triangles(0), '', triangles(1), '', `**${times(geometricMean(ratios))}**`],
    ],
  );
}

/** @param {Session} session */
export async function looks(session) {
  const bench = await session.bench();
  const [poses] = await loadViews(bench, [300]);
  await bench.close();
  const pages = [await session.page(BASE), await session.page({ ...BASE, look: 'natural' })];
  const rows = [];
  for (const pose of poses) {
    const frames = [[], []];
    for (const page of pages) await settle(page, { cam: pose.join() });
    for (let round = 0; round < ROUNDS; round++) {
      for (const [at, page] of pages.entries()) frames[at].push(await frame(page));
    }
    rows.push(frames.map((each) => typical(each).ms));
  }
  await Promise.all(pages.map((page) => page.close()));
  const ratios = rows.map(([plain, natural]) => natural / plain);
  return table(
    ['View', '`plain`', '`natural`', 'Ratio'],
    [
      ...rows.map((row, view) => [view + 1, ...row.map(ms), times(ratios[view])]),
      ['Mean', '', '', `**${times(geometricMean(ratios))}**`],
    ],
  );
}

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
  const bench = await session.bench();
  const poses = await loadViews(bench, heights_m);
  await bench.close();
  const page = await session.page(BASE);
  const rows = modes.map((mode) => [`\`${mode}\``]);
  // From high up the modes differ by little, and it takes more frames to tell them apart.
  const rounds = [2, 8];
  for (const [height, views] of poses.entries()) {
    const results = modes.map(() => []);
    for (const pose of views) {
      const frames = modes.map(() => []);
      for (let round = 0; round < rounds[height]; round++) {
        for (const [at, mode] of modes.entries()) {
          const [culling, onGpu] = mode.split(' ');
          await settle(page, { cam: pose.join(), culling, selection: onGpu ? 'gpu' : 'cpu' });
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
