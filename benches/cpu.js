// The CPU's work in the page's wasm: selecting, culling, preparing and loading.

import { median, ms, table, thousands, times } from './figures.js';
import { LOW_VIEWS } from './views.js';

/** @import { Session } from './session.js' */
/** @import { Page } from 'playwright-core' */

const ROUNDS = 7;

/**
 * The median round's mean times, after a round that warms the compiler.
 * @param {Page} bench
 * @param {Record<string, string>} settings
 * @param {number[][]} poses
 */
export async function timeVisibility(bench, settings, poses, count = ROUNDS) {
  const rounds = await bench.evaluate(
    ([settings, poses, count]) =>
      Array.from({ length: count }, () => window.ours.timeVisibility(settings, poses)),
    [settings, poses, count + 1],
  );
  const [select_ms, cull_ms] = ['select_ms', 'cull_ms'].map((key) =>
    median(rounds.slice(1).map((round) => round[key])),
  );
  return { select_ms, cull_ms, triangles: rounds[0].triangles };
}

/** @param {number[][]} poses */
const repeated = (poses) => Array.from({ length: 25 }, () => poses).flat();

/** @param {Session} session */
export async function visibility(session) {
  const bench = await session.bench();
  const poses = await session.poses(LOW_VIEWS);
  await bench.evaluate(async () => {
    await window.ours.show(await window.ours.read({ terrain: 'los-angeles' }), {});
  });
  const rows = [];
  for (const culling of ['frustum', 'horizon', 'hom']) {
    const { select_ms, cull_ms, triangles } = await timeVisibility(
      bench,
      { culling },
      repeated(poses),
    );
    rows.push([
      `\`${culling}\``,
      ms(select_ms),
      cull_ms ? ms(cull_ms) : '',
      ms(select_ms + cull_ms),
      thousands(triangles),
    ]);
  }
  await bench.close();
  return table(
    ['`culling`', 'Select, with the frustum', 'Occlusion', 'Together', 'Triangles'],
    rows,
  );
}

/** @param {Session} session */
export async function scaling(session) {
  const results = [];
  for (const samples of ['2049', '8193']) {
    const bench = await session.bench();
    const poses = await bench.evaluate(async (samples) => {
      const terrain = await window.ours.read({ terrain: 'synth:fbm', samples, stream: 'off' });
      await window.ours.show(terrain, {});
      const middle = (terrain.width - 1) / 2;
      const [x, z] = terrain.cell_m.map((cell_m) => middle * cell_m);
      const y = terrain.samples[middle * terrain.width + middle] + 300;
      return [0, 90, 180, 270].map((yaw) => [x, y, z, yaw + 20, -10, 0]);
    }, samples);
    const totals = [];
    for (const culling of ['frustum', 'horizon']) {
      const { select_ms, cull_ms } = await timeVisibility(bench, { culling }, repeated(poses));
      totals.push(select_ms + cull_ms);
    }
    results.push(totals);
    await bench.close();
  }
  const [small, large] = results;
  return table(
    ['`culling`', '2049 a side', '8193 a side', 'Ratio'],
    ['`frustum`', '`horizon`'].map((mode, at) => [
      mode,
      ms(small[at]),
      ms(large[at]),
      times(large[at] / small[at]),
    ]),
  );
}

/** @param {Session} session */
export async function preparation(session) {
  const bench = await session.bench();
  const rounds = [];
  for (let round = 0; round < session.rounds(5); round++) {
    rounds.push(
      await bench.evaluate(async () => {
        const { default: Martini } = await import('/benches/node_modules/@mapbox/martini/index.js');
        const terrain = await window.ours.read({
          terrain: 'los-angeles',
          crop: '1552,1552,2049,2049',
        });
        const { prepare_ms } = await window.ours.show(terrain, {});
        const perVertex = await window.ours.show(terrain, { lod: 'roam' });
        window.martini ??= new Martini(2049);
        const start = performance.now();
        window.martini.createTile(terrain.samples);
        return [performance.now() - start, perVertex.prepare_ms, prepare_ms];
      }),
    );
  }
  await bench.close();
  const [martini, roam, ours] = [0, 1, 2].map((at) => median(rounds.map((round) => round[at])));
  return table(
    [
      "martini's `createTile`",
      'Ours with `lod=roam`',
      "martini's time over that",
      'Ours by default',
    ],
    [[ms(martini), ms(roam), times(martini / roam), ms(ours)]],
  );
}

/** @param {Session} session */
export async function loading(session) {
  const results = [];
  for (const side of [1025, 3241, 3601]) {
    const bench = await session.bench();
    const rounds = await bench.evaluate(async (side) => {
      const file = new File([await (await fetch('/assets/los-angeles.tif')).blob()], 'tile.tif');
      const settings = { terrain: 'file:tile.tif', crop: `0,0,${side},${side}` };
      const rounds = [];
      for (let round = 0; round < 3; round++) {
        const start = performance.now();
        const terrain = await window.ours.read(settings, new Map([[settings.terrain, [file]]]));
        const { ready } = await window.ours.show(terrain, {});
        rounds.push({ ms: ready - start, bytes: window.ours.viewerBytes() });
      }
      return rounds;
    }, side);
    results.push({ side, ms: median(rounds.map((round) => round.ms)), bytes: rounds[0].bytes });
    await bench.close();
  }
  const [first] = results;
  return table(
    ['Samples a side', 'Dropped to ready to draw', 'Ratio', "The viewer's wasm memory", 'Ratio'],
    results.map((each) => [
      each.side,
      ms(each.ms),
      times(each.ms / first.ms),
      `${Math.round(each.bytes / 1e6)} MB`,
      times(each.bytes / first.bytes),
    ]),
  );
}
