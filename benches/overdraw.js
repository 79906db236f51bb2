// The audit of the low views from 60 m, by the `ridgeline` command.

import { mean, table } from './figures.js';
import { lowPoses } from './frames.js';
import { run } from './native.js';

/** @import { Session } from './session.js' */

/** @param {Session} session */
export async function overdraw(session) {
  const poses = await lowPoses(session, 60);
  const rows = [];
  for (const mode of ['frustum', 'horizon', 'hom', 'queries', 'hzb']) {
    const words = ['audit', 'terrain=los-angeles', `culling=${mode}`];
    const audits = await Promise.all(
      poses.map((pose) => run('ridgeline', ...words, `cam=${pose}`)),
    );
    const ratios = audits.map((audit) => audit.overdraw_ratio);
    rows.push([
      `\`${mode}\``,
      ...[...ratios, mean(ratios)].map((ratio) => ratio.toFixed(2)),
      Math.max(...audits.map((audit) => audit.max_error_px)).toFixed(2),
      audits.reduce((sum, audit) => sum + audit.crack_pixels + audit.wrongly_culled_pixels, 0),
    ]);
  }
  return table(
    [
      '`culling`',
      ...poses.map((_, at) => `View ${at + 1}`),
      'Mean',
      'Largest error, px',
      'Faulty pixels',
    ],
    rows,
  );
}
