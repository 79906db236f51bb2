// The overhead map, the comparison, and culling on the GPU.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { PNG } from 'pngjs';
import * as h from './harness.js';

const [server, browser] = await Promise.all([h.serve(), h.launch()]);
after(() => Promise.all([server.close(), browser.close()]));

const standing = (t, query) =>
  h.visit(
    t,
    browser,
    `${server.page}?cam=1350,700,17650,85,-6&error=8&look=plain&lod=gpu-terrain&${query}`,
  );

test('the map shows what is drawn, and what is occluded only when something culls it', async (t) => {
  const page = await standing(t, 'culling=frustum');
  await page.click('#map-button');
  const shares = async (key, value) => {
    await page.locator('#map').waitFor();
    await h.applied(page, key, value);
    const map = PNG.sync.read(await page.locator('#map canvas').screenshot());
    return [h.share(map, ([r, , b]) => r > b + 40), h.share(map, ([r, , b]) => b > r + 40)];
  };
  const [inView, none] = await shares('map', 'on');
  assert.ok(inView > 0.2 && none === 0);
  for (const culling of ['horizon', 'hzb']) {
    await h.set(page, { culling });
    const [drawn, occluded] = await shares('culling', culling);
    assert.ok(drawn > 0 && drawn < 0.7 * inView && occluded > 0.3 * inView, culling);
  }
});

test('a comparison has each configuration on its side of a divider that drags', async (t) => {
  const page = await standing(t, 'tint=level');
  const tinted = await h.picture(page);
  await h.set(page, { tint: '' });
  const plain = await h.picture(page);
  await page.click('#compare-button');
  await h.applied(page, 'compare', 'error=32 wireframe=on');
  assert.ok(h.difference(plain, await h.picture(page), 16) > 0.01, 'the sides plainly differ');
  const { triangles, compared } = await h.frame(page);
  assert.ok(compared.triangles < triangles);
  await page.getByLabel('Compare another setting').selectOption('culling');
  await page.selectOption('[name=right-culling]', 'none');
  await h.applied(page, 'compare', 'error=32 wireframe=on culling=none');
  await page.waitForSelector('#compared [data-figure=occluded] td:last-child:text-is("0")');

  await h.set(page, { compare: 'tint=level' });
  assert.equal(await page.locator('#compared [name=right-tint]').inputValue(), 'level');
  await page.mouse.move(400, 100);
  await page.mouse.down();
  await page.mouse.move(200, 100);
  await page.mouse.up();
  await h.applied(page, 'divider', '0.25');
  const wrong = h.share(await h.picture(page), (rgb, at) => {
    const side = at % 800 < 200 ? plain : tinted;
    return Math.abs((at % 800) - 200) > 16 && rgb[0] !== side.data[4 * at];
  });
  assert.equal(wrong, 0);
  await assert.rejects(h.set(page, { compare: 'fov=20' }), /both sides share/);
});

test('every occlusion mode gives the same picture with fewer triangles', async (t) => {
  const page = await standing(t, 'culling=frustum');
  const [all, { triangles }] = [await h.picture(page), await h.frame(page)];
  for (const [culling, selection] of [['hom'], ['queries'], ['hzb'], ['hzb', 'gpu']]) {
    await h.set(page, { culling, selection });
    await h.idle(page);
    assert.ok(h.difference(all, await h.picture(page), 2) < 1e-4, culling);
    assert.ok((await h.frame(page)).triangles < 0.8 * triangles, culling);
  }
});

test('a comparison that ends while its frame is on the GPU reports no problem', async (t) => {
  const page = await h.visit(t, browser, `${server.page}?look=plain&error=16&size=400x300`);
  const problems = await page.evaluate(async () => {
    const problems = [];
    window.ridgeline.on('problem', ({ message }) => problems.push(message));
    await window.ridgeline.set({ compare: 'lod=brute-force' });
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    await window.ridgeline.set({ compare: '' });
    return problems;
  });
  assert.deepEqual(problems, []);
});
