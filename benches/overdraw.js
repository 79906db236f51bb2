// The audit of the four views from 60 m, by the `ridgeline` command.

import { execFileSync } from 'node:child_process';
import { mean, table } from './figures.js';
import { loadViews } from './frames.js';

/** @import { Session } from './session.js' */

const COMMAND = 'target/release/ridgeline';

/** @param {Session} session */
export async function overdraw(session) {
  const bench = await session.bench();
  const [poses] = await loadViews(bench, [60]);
  await bench.close();
  const rows = ['frustum', 'horizon', 'hom', 'queries', 'hzb'].map((mode) => {
    const audits = poses.map((pose) => {
      const words = ['audit', 'terrain=los-angeles', `culling=${mode}`, `cam=${pose}`];
      return JSON.parse(execFileSync(COMMAND, words, { encoding: 'utf8' }));
    });
    const ratios = audits.map((audit) => audit.overdraw_ratio);
    return [
      `\`${mode}\``,
      ...[...ratios, mean(ratios)].map((ratio) => ratio.toFixed(2)),
      Math.max(...audits.map((audit) => audit.max_error_px)).toFixed(2),
      audits.reduce((sum, audit) => sum + audit.crack_pixels + audit.wrongly_culled_pixels, 0),
    ];
  });
  return table(
    ['`culling`', 'View 1', '2', '3', '4', 'Mean', 'Largest error, px', 'Faulty pixels'],
    rows,
  );
}
