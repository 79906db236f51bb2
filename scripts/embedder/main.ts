// A page that embeds the npm package. `scripts/installs` builds it with Vite, and looks at it.

import { type Stats, mount } from 'ridgeline';

const [left, right] = document.querySelectorAll('canvas');
const canyon = mount(left, { terrain: 'grand-canyon', cam: [9000, 4500, 22000, 30, -25] });
const hills = mount(right, { look: 'plain', lod: 'roam', cam: [100, 2000, 100, 135, -30] });

const heights = Float32Array.from(
  { length: 129 * 129 },
  (_, at) => 200 * Math.sin((at % 129) / 6) * Math.cos(at / 900),
);
await hills.load({ heights, width: 129, height: 129, cell: 30 }, { cam: [0, 900, 0, 135, -35] });

// @ts-expect-error The types flag a key that does not exist.
await hills.set({ lood: 1 }).catch(() => {});
// Settings that were computed, or read back, are still accepted.
await hills.set(hills.settings());

const stats: Stats[] = [await canyon.frame(), await hills.frame()];
document.body.dataset.triangles = stats.map(({ triangles }) => triangles).join();
