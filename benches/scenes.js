// Objects, and the hidden-surface methods, in the page's wasm.

import { geometricMean, median, ms, table, thousands, times } from './figures.js';
import { BASE, frame, settle, typical } from './frames.js';
import { run } from './native.js';
import { LOW_VIEWS } from './views.js';

/** @import { Session } from './session.js' */

/** @param {Session} session */
export async function objects(session) {
  const modes = ['frustum', 'grid', 'grid-2d', 'horizon', 'hzb'];
  const page = await session.page({ ...BASE, terrain: 'san-gabriel', objects: '200000' });
  const poses = await page.evaluate(() =>
    window.ridgeline.exclusively(async (host) =>
      [5, 15, 25, 35].map((at) => host.session.flightPose(at).join()),
    ),
  );
  const results = modes.map(() => []);
  for (const cam of poses.slice(0, session.rounds(poses.length))) {
    for (const [at, object_culling] of modes.entries()) {
      await settle(page, {
        cam,
        object_culling,
        culling: object_culling === 'hzb' ? 'hzb' : 'horizon',
      });
      const frames = [await frame(page), await frame(page), await frame(page)];
      results[at].push({ ...frames[2], ...typical(frames) });
    }
  }
  await page.close();
  const rows = results.map((views, at) => [
    `\`${modes[at]}\``,
    Math.round(median(views.map((view) => view.objects))).toLocaleString('en'),
    ms(median(views.map((view) => view.object_cull_ms))),
    times(geometricMean(views.map((view, index) => results[0][index].ms / view.ms))),
  ]);
  return table(['`object_culling`', 'Objects drawn', 'On the CPU', 'Frame faster by'], rows);
}

/** @param {Session} session */
export async function movers(session) {
  const bench = await session.bench();
  const rows = await bench.evaluate(async () => {
    const ridge = (at) =>
      Math.max(900 - 0.9 * Math.abs(Math.hypot(at % 257, Math.floor(at / 257)) * 100 - 1800), 0);
    const file = new File(
      [Float32Array.from({ length: 257 * 257 }, (_, at) => ridge(at))],
      'ridge.r32',
    );
    const settings = { terrain: 'file:ridge.r32', cell: '100' };
    await window.ours.show(
      await window.ours.read(settings, new Map([[settings.terrain, [file]]])),
      {},
    );
    const pose = [60, 30, 60, 135, 8, 0];
    return ['frustum', 'horizon', 'grid', 'grid-2d'].map((object_culling) => {
      const settings = { movers: '120000', object_culling };
      const frames = object_culling.startsWith('grid') ? 3600 : 30;
      const stats = window.ours.timeVisibility(settings, Array(frames + 1).fill(pose), 1);
      const ground = window.ours.timeVisibility({}, Array(300).fill(pose), 1);
      return [object_culling, stats.objects, stats.cull_ms - ground.cull_ms];
    });
  });
  await bench.close();
  const cells = rows.map(([mode, drawn, cull_ms]) => [
    `\`${mode}\``,
    drawn.toLocaleString('en'),
    ms(cull_ms),
  ]);
  return table(['`object_culling`', 'Movers drawn', 'Mean frame'], cells);
}

export async function spheres() {
  const words = ['bench', 'grid-cells', '--out', 'target/studies'];
  const { rows } = (await run('ridgeline', ...words)).findings;
  return table(
    ['`grid_cells`', 'Culling', 'Drawn', 'Owning a pixel', 'Ratio'],
    rows.map(({ at, values: [cull_ms, drawn, exact, ratio] }) => [
      at,
      ms(cull_ms),
      Math.round(drawn),
      Math.round(exact),
      ratio.toFixed(2),
    ]),
  );
}

/** @param {Session} session */
export async function surfaces(session) {
  const [pose] = await session.poses(LOW_VIEWS);
  const page = await session.page({
    ...BASE,
    size: '640x480',
    cam: pose.join(),
    culling: 'frustum',
  });
  const methods = await page.evaluate(async () => {
    const { describe } = await import('/viewer/settings.js');
    return describe().find(({ key }) => key === 'surface').control.values;
  });
  const [columns, counts] = [[], []];
  for (const wanted of [5000, 100_000].slice(0, session.rounds(2))) {
    await settle(page, { surface: 'gpu', lod: 'roam', error: '0.1', triangle_budget: `${wanted}` });
    // The budget counts what is out of view too, so it is raised until this many are in it.
    for (let budget = wanted; (await frame(page)).triangles < wanted;) {
      await settle(page, { triangle_budget: `${(budget = Math.round(budget * 1.15))}` });
    }
    counts.push((await frame(page)).triangles);
    columns.push([]);
    for (const surface of methods.slice(1)) {
      await settle(page, { surface });
      const frames = [await frame(page), await frame(page), await frame(page)];
      columns.at(-1).push(ms(median(frames.map((each) => each.surface_ms))));
    }
  }
  await page.close();
  return table(
    ['`surface`', ...counts.map((count) => `${thousands(count)} triangles`)],
    methods.slice(1).map((method, at) => [`\`${method}\``, ...columns.map((column) => column[at])]),
  );
}
