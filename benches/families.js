// What ROAM costs in a frame and Chunked LOD before the first, in the page's wasm.

import { timeVisibility } from './cpu.js';
import { median, ms, table, thousands, times } from './figures.js';

/** @import { Session } from './session.js' */

/** @param {Session} session */
async function overSanGabriel(session) {
  const bench = await session.bench();
  await bench.evaluate(async () => {
    window.terrain = await window.ours.read({ terrain: 'san-gabriel' });
    await window.ours.show(window.terrain, {});
  });
  return bench;
}

/** @param {Session} session */
export async function roam(session) {
  const bench = await overSanGabriel(session);
  const poses = await bench.evaluate(
    (length) => Array.from({ length }, (_, frame) => window.ours.flightPose(frame / 60)),
    session.rounds(3600),
  );
  const base = { lod: 'roam', culling: 'frustum', error: '0.1', triangle_budget: '50000' };
  const rows = [];
  // Starting afresh in every frame is slow, and takes as long at any frame rate.
  for (const [roam_queues, every] of Object.entries({ 'split-merge': 1, 'split-only': 100 })) {
    const some = poses.filter((_, frame) => frame % every === 0);
    const { select_ms, triangles } = await timeVisibility(bench, { ...base, roam_queues }, some, 3);
    rows.push([`\`${roam_queues}\``, ms(select_ms), thousands(triangles)]);
  }
  await bench.close();
  return table(['`roam_queues`', 'Mean frame at 60 Hz', 'Triangles in view'], rows);
}

/** @param {Session} session */
export async function chunked(session) {
  const bench = await overSanGabriel(session);
  const rounds = [];
  for (let round = 0; round < session.rounds(5); round++) {
    rounds.push(
      await bench.evaluate(async () => {
        const { default: Delatin } = await import('/benches/node_modules/delatin/index.js');
        const { samples, width, height } = window.terrain;
        const { prepare_ms } = await window.ours.show(window.terrain, { lod: 'chunked' });
        const start = performance.now();
        new Delatin(samples, width, height).run(10);
        return [performance.now() - start, prepare_ms];
      }),
    );
  }
  await bench.close();
  const [delatin, ours] = [0, 1].map((at) => median(rounds.map((round) => round[at])));
  return table(
    ["delatin's `run(10)`, one mesh", 'Our `prepare_ms`, every level', 'Faster by'],
    [[ms(delatin), ms(ours), times(delatin / ours)]],
  );
}
