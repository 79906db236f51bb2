// Objects, scenes of polygons, the hidden-surface methods and the bakes, as a visitor uses them.

import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { after, test } from 'node:test';
import * as h from './harness.js';

const [server, browser] = await Promise.all([h.serve(), h.launch()]);
after(() => Promise.all([server.close(), browser.close()]));

const still = (t, query) =>
  h.visit(t, browser, `${server.page}?${query}`, { reducedMotion: 'reduce' });
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

test('objects come without a reload, and each way of culling them keeps the picture', async (t) => {
  const page = await still(t, 'look=plain&error=6&cam=1350,700,17650,85,-6&size=400x280');
  const bare = await h.picture(page);
  await h.set(page, { objects: 90000, movers: 2000, object_culling: 'frustum' });
  const [truth, { objects }] = [await h.picture(page), await h.frame(page)];
  assert.ok(h.difference(bare, truth, 8) > 0.0005);
  await page.getByText('of 92,000 objects drawn').waitFor();
  for (const object_culling of ['grid', 'grid-2d', 'horizon', 'hzb']) {
    await h.set(page, { object_culling, culling: object_culling === 'hzb' ? 'hzb' : 'horizon' });
    await h.idle(page);
    assert.equal(h.difference(truth, await h.picture(page)), 0, object_culling);
    assert.ok(
      (await h.frame(page)).objects < objects * (object_culling === 'grid-2d' ? 1 : 0.5),
      object_culling,
    );
  }
  await assert.rejects(h.set(page, { objects: 500001 }), /from 0 to 500000/);

  await h.set(page, {
    // How many objects are culled, and so marked, depends a little on the drawn ground.
    lod: 'gpu-terrain',
    object_culling: 'grid',
    culling: '',
    freeze: '1350,700,17650,85,-6',
    cam: '0,3000,17650,85,-30',
  });
  const unmarked = await h.picture(page);
  for (const object_view of ['cells', 'volumes', 'culled']) {
    await h.set(page, { object_view });
    assert.ok(h.difference(unmarked, await h.picture(page), 8) > 0.002, object_view);
  }
  await h.set(page, { object_view: '', animate: true });
  await page.waitForFunction(() => window.ridgeline.settings().time > 0.2);
});

test('each method draws on the canvas, can be played and scrubbed, and is picked from', async (t) => {
  const page = await still(t, 'look=plain&error=16');
  await press(page, 'Terrain');
  await page.getByLabel('Terrain or scene').selectOption('scene=cycle');
  await h.applied(page, 'scene', 'cycle');
  await press(page, 'Terrain');
  const gpu = await h.picture(page);
  const methods = await page
    .locator('[name=main-surface] option')
    .evaluateAll((options) => options.map(({ value }) => value));
  assert.equal(methods.length, 10);
  for (const surface of methods.slice(1)) {
    await h.set(page, { surface });
    assert.ok(h.difference(gpu, await h.picture(page), 4) < 0.01, surface);
  }
  await h.set(page, { surface: 'painter', depth_test: false });
  assert.ok(h.difference(gpu, await h.picture(page), 4) > 0.003);

  await h.set(page, { depth_test: true });
  await page.getByLabel('Step of the method').fill('0.5');
  await h.applied(page, 'step', '0.5');
  assert.ok(h.difference(gpu, await h.picture(page), 4) > 0.05);
  await page.locator('#steps', { hasText: /polygons · [1-9]\d* splits/ }).waitFor();
  await press(page, 'Play the method');
  await page.waitForFunction(() => window.ridgeline.settings().step > 0.52);
  await press(page, 'Pause the method');

  await h.drop(page, [
    {
      name: 'wall.obj',
      buffer: Buffer.from('v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3 4\n'),
    },
  ]);
  await page.waitForFunction(() => window.ridgeline.settings().scene === 'file:wall.obj');
  for (const surface of ['gpu', 'bsp']) {
    await h.set(page, { surface, step: 1, cam: [0, 0, surface === 'gpu' ? 3 : 4, 0, 0] });
    await page.mouse.click(400, 280);
    await page.getByText(`Object 0, ${surface === 'gpu' ? 3 : 4} m away.`).waitFor();
  }
  await h.drop(page, [{ name: 'bad.obj', buffer: Buffer.from('v 1 2\n') }]);
  await page.getByText(/bad.obj: line 1/).waitFor();
  assert.equal((await h.frame(page)).triangles, 2);
});

test('too much for a method is refused, and a slow one can be cancelled', async (t) => {
  const page = await still(t, 'look=plain&lod=brute-force&culling=frustum&time=56&size=1600x1200');
  await assert.rejects(h.set(page, { surface: 'weiler-atherton' }), /polygons/);
  assert.equal((await h.settings(page)).surface, 'gpu');
  const asked = h.set(page, { surface: 'ray-cast' }).catch((error) => error);
  await press(page, 'Cancel');
  assert.match(`${await asked}`, /abort/i);
  await h.applied(page, 'surface', 'gpu');
});

test('the bakes work at once, say when they do not serve, and explain themselves', async (t) => {
  const page = await still(t, 'look=plain&lod=gpu-terrain');
  await page.getByRole('combobox', { name: 'Culling', exact: true }).selectOption('pvs');
  await page.locator('#explanation .changes').waitFor();
  await page.keyboard.press('Escape');
  const ground_m = await page.evaluate(() => window.ridgeline.heightAt(16000, 16000));
  await h.set(page, { cam: [16000, ground_m + 20, 16000, 200, -3] });
  const [baked, seen] = [await h.frame(page), await h.picture(page)];
  assert.equal(baked.notes, undefined);
  await h.set(page, { culling: 'frustum' });
  assert.ok((await h.frame(page)).triangles > baked.triangles);
  assert.equal(h.difference(seen, await h.picture(page)), 0);
  await h.set(page, { culling: 'pvs', cam: [16000, 9000, 16000, 0, -60] });
  await page.getByText('outside the baked view cells').waitFor();
  await assert.rejects(h.set(page, { exaggeration: 2 }), /this bake is for exaggeration=1/);

  await h.set(page, { scene: 'rooms', cam: [12, 1.6, 12, 90, 0] });
  await h.set(page, {
    freeze: [12, 1.6, 12, 90, 0],
    cam: [44, 1.6, 44, 45, 0],
    object_view: 'culled',
    occluders: true,
  });
  await page.mouse.click(400, 280);
  await page.getByText(/hidden from all of the view cell/).waitFor();
  await h.set(page, { freeze: '', cam: [12, 1.6, 12, 0, 0], object_view: '' });
  await page.mouse.click(420, 280);
  await page.getByText(/witness|at the view cell/).waitFor();
});

test('a study ends in a chart and a CSV, and stored results of version 1 open', async (t) => {
  const page = await still(t, 'look=plain&crop=0,0,33,33');
  await press(page, 'Lab');
  await page.locator('#lab summary', { hasText: 'Studies' }).click();
  await page.getByLabel('Study', { exact: true }).selectOption('pvs-volumes');
  await press(page, 'Start the study');
  const [file] = await Promise.all([page.waitForEvent('download'), press(page, 'CSV')]);
  assert.match(
    await readFile(await file.path(), 'utf8'),
    /^format_version,study,series.*\n1,pvs-volumes,/,
  );
  for (const [label, name, words] of [
    ['Open a study…', 'study-1.json', "The grid's resolution"],
    ['Open a result…', 'result-1.json', 'Morphing'],
  ]) {
    await press(page, 'Close');
    await page
      .locator(`input[aria-label="${label}"]`)
      .setInputFiles(new URL(`tests/interface/stored/${name}`, h.ROOT).pathname);
    await page.locator('#lab-results h2', { hasText: words }).waitFor();
    await page.locator('#lab-results canvas').waitFor();
  }
});
