// The switches, the drawers, the address and `window.ridgeline`, on the default terrain.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import * as h from './harness.js';

const [server, browser] = await Promise.all([h.serve(), h.launch()]);
after(() => Promise.all([server.close(), browser.close()]));

/** Low in a valley, with ridges that hide what lies behind them. */
const standing = (t, query) =>
  h.visit(
    t,
    browser,
    `${server.page}?cam=1350,700,17650,85,-6&look=plain&lod=gpu-terrain&${query}`,
  );

async function choose(page, key, value) {
  await page.locator(`.switch[data-key=${key}] select`).selectOption(value);
  await page.locator('#explanation .changes').waitFor();
  await h.applied(page, key, value);
}

test('the main switches change the cost, and culling and transport keep the picture', async (t) => {
  const page = await standing(t, 'error=8');
  const first = await h.picture(page);
  assert.ok(h.detail(first) > 0.02, 'the picture shows relief');
  const horizon = await h.frame(page);
  for (const key of ['triangles', 'patches', 'draw_calls', 'prepare_ms', 'frame_ms']) {
    assert.ok(horizon[key] > 0, key);
  }

  const triangles = { horizon: horizon.triangles };
  for (const mode of ['none', 'frustum']) {
    await choose(page, 'culling', mode);
    assert.equal(h.difference(first, await h.picture(page)), 0, mode);
    triangles[mode] = (await h.frame(page)).triangles;
  }
  assert.ok(triangles.none > triangles.frustum && triangles.frustum > triangles.horizon);

  const batched = await h.frame(page);
  await choose(page, 'transport', 'multi-stream');
  assert.ok(h.difference(first, await h.picture(page), 2) < 0.001);
  const { draw_calls } = await h.frame(page);
  assert.ok(draw_calls > batched.draw_calls);
  await page.locator('[data-figure=draw_calls] dd').getByText(`${draw_calls}`).waitFor();

  await choose(page, 'culling', 'horizon');
  await choose(page, 'lod', 'brute-force');
  assert.ok((await h.frame(page)).triangles > horizon.triangles);
  const changed = h.difference(first, await h.picture(page), 8);
  assert.ok(changed > 0 && changed < 0.5, `full detail changes ${changed} of the picture`);

  // The dock has the stages that the view has.
  await choose(page, 'lod', 'geomipmap');
  const stages = () => page.locator('.switch > button:visible').allTextContents();
  assert.deepEqual(await stages(), ['Level of detail', 'Culling', 'Transport', 'Error']);
  await h.set(page, { scene: 'pierce' });
  assert.deepEqual(await stages(), ['Object culling', 'Hidden surfaces']);
});

test('every setting has a control, and the controls act', async (t) => {
  const page = await standing(t, 'error=16');
  for (const drawer of ['terrain', 'look', 'settings']) {
    await page.click(`[aria-controls=${drawer}]`);
    await page
      .locator(`#${drawer} .control + .control:visible, #${drawer} > input`)
      .first()
      .waitFor();
  }
  // The terrain's menu has the scenes too.
  for (const key of Object.keys(await h.settings(page)).filter((key) => key !== 'scene')) {
    assert.ok(await page.locator(`[name=${key}]`).count(), `${key} has a control`);
  }
  const plain = await h.picture(page);
  for (const group of ['Level of detail', 'Debug views'])
    await page.locator('summary', { hasText: group }).click();

  await t.test('a checkbox draws the wireframe', async () => {
    await page.getByLabel('Triangle edges').check();
    await h.applied(page, 'wireframe', 'on');
    assert.ok(h.difference(plain, await h.picture(page), 8) > 0.02);
  });

  await t.test('a number and its slider set the error', async () => {
    const { triangles } = await h.frame(page);
    await page.locator('[name=main-error]').fill('64');
    await page.keyboard.press('Enter');
    await h.applied(page, 'error', '64');
    assert.ok((await h.frame(page)).triangles < triangles);
    await page.locator('#switches').getByRole('slider', { name: 'Error slider' }).click();
    await page.waitForFunction(() => window.ridgeline.settings().error !== '64');
  });

  await t.test('an impossible combination is disabled with its reason', async () => {
    const option = page.locator('[name=cracks] [value=index-update]');
    assert.ok(await option.isDisabled());
    assert.match(await option.textContent(), /needs Level of detail: Geomipmapping/);
    await choose(page, 'lod', 'geomipmap');
    await page.locator('[name=cracks]').selectOption('index-update');
    await h.applied(page, 'cracks', 'index-update');
    assert.ok(await page.locator('[name=lod] [value=gpu-terrain]').isDisabled());
  });

  await t.test('only what applies is shown, and the search finds the rest', async () => {
    assert.ok(await page.locator('[name=triangle_budget]').isHidden());
    const search = page.getByRole('searchbox');
    await search.fill('triangle budget');
    const found = page.locator('#settings-found .control');
    assert.match(await found.first().innerText(), /^Triangle budget[^]*no effect/);
    await search.fill('snow');
    await found.getByLabel('Snow line').fill('1500');
    await page.keyboard.press('Enter');
    await h.applied(page, 'snow', '1500');
    await search.fill('no such thing');
    await page.getByText('No setting has those words').waitFor();
    await search.fill('');
  });

  await t.test('freezing keeps the patches while the camera turns round', async () => {
    const [cam, { patches }] = [await h.camera(page), await h.frame(page)];
    await page.locator('[name=freeze]').click();
    await h.applied(page, 'freeze', cam.join());
    await h.set(page, { cam: cam.with(3, cam[3] + 180) });
    assert.equal((await h.frame(page)).patches, patches);
    await h.set(page, { cam });
  });

  await t.test('restoring the defaults keeps the camera', async () => {
    await page.getByRole('button', { name: 'Restore defaults' }).click();
    await h.applied(page, 'wireframe', 'off');
    await h.set(page, { error: 16, look: 'plain', lod: 'gpu-terrain' });
    assert.equal(h.difference(plain, await h.picture(page)), 0);
  });
});

test('the address restores the very picture', async (t) => {
  const page = await standing(t, 'error=16');
  await h.set(page, { lod: 'geomipmap', error: 12, tint: 'level', exaggeration: 1.5 });
  await page.mouse.move(400, 200);
  await page.mouse.down();
  await page.mouse.move(331, 177);
  await page.mouse.up();
  await h.idle(page);
  const state = await h.settings(page);
  await page.waitForURL((url) => url.searchParams.get('cam') === state.cam);
  assert.ok(!page.url().includes('culling'), 'defaults stay out of the address');

  const again = await h.visit(t, browser, page.url());
  await h.idle(again);
  assert.deepEqual(await h.settings(again), state);
  assert.equal(h.difference(await h.picture(page), await h.picture(again)), 0);
});

test('bad settings are named, and the page carries on', async (t) => {
  const query =
    'look=plain&lod=<b>x</b>&colour=red&cracks=index-update&error=24&cam=9000,-50,9000,0,0';
  const page = await h.visit(t, browser, `${server.page}?${query}`);
  const notices = await page.locator('#notices').innerText();
  assert.match(notices, /lod cannot be "<b>x<\/b>".*geomipmap/);
  assert.match(notices, /unknown setting "colour".*culling/);
  assert.match(notices, /cracks=index-update needs/);
  const state = await h.settings(page);
  assert.deepEqual(
    [state.cracks, state.error, state.cam],
    ['skirts-optimized', '24', '9000,-50,9000,0,0'],
  );

  await assert.rejects(h.set(page, { error: 4, tile: 34 }), /tile cannot be "34"/);
  await assert.rejects(h.set(page, { size: '16384x16' }), /pixels a side/);
  assert.deepEqual(await h.settings(page), state);

  await h.set(page, { tile: 65 });
  assert.equal(await page.locator('#notices').innerText(), '', 'messages go with their cause');
});

test('the address leaves an unset lod out and keeps a chosen one', async (t) => {
  const query = 'cam=1350,700,17650,85,-6&look=plain&culling=frustum&size=160x120';
  const page = await h.visit(t, browser, `${server.page}?${query}`);
  const lodInAddress = async (changes) => {
    await h.set(page, changes);
    const isWritten = (error) => new URLSearchParams(location.search).get('error') === `${error}`;
    await page.waitForFunction(isWritten, changes.error);
    return page.evaluate(() => new URLSearchParams(location.search).get('lod'));
  };
  assert.equal((await h.settings(page)).lod, 'rtin-ladder');
  assert.equal(
    await lodInAddress({ ...(await h.settings(page)), selection: 'gpu', error: 3 }),
    null,
  );
  assert.equal((await h.settings(page)).lod, 'gpu-terrain');
  assert.equal(
    await lodInAddress({ selection: 'cpu', lod: 'rtin-ladder', error: 4 }),
    'rtin-ladder',
  );
});
