// What the main switches teach: their cards, the figures before and after, and the technique at work.

import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { after, test } from 'node:test';
import * as h from './harness.js';

const [server, browser] = await Promise.all([h.serve(), h.launch()]);
after(() => Promise.all([server.close(), browser.close()]));

const QUICK = 'look=plain&lod=gpu-terrain&size=160x120';
const VALLEY = 'cam=1350,700,17650,85,-6';
const open = (t, query) => h.visit(t, browser, `${server.page}?${QUICK}&${query}`);
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

async function choose(page, key, value) {
  await page.locator(`.switch[data-key=${key}] select`).selectOption(value);
  await page.locator('#explanation .changes').waitFor();
  await h.applied(page, key, value);
}

test('every value of a main switch has a card, whose link names a heading of the manual', async (t) => {
  const page = await open(t, VALLEY);
  const rows = await page.evaluate(async () => (await import('./viewer/settings.js')).describe());
  for (const card of rows.filter(({ group }) => group === 'main').flatMap(({ cards }) => cards)) {
    assert.ok(card.text.split('. ').length >= 2 && card.manual, card.value);
  }
  for (const { manual } of rows.flatMap(({ cards }) => cards).filter(({ manual }) => manual)) {
    const [name, anchor] = manual.split('#');
    const text = await readFile(new URL(`docs/${name}.md`, h.ROOT), 'utf8');
    const headings = text
      .toLowerCase()
      .replaceAll(' ', '-')
      .match(/(?<=^#+-).*/gm);
    assert.ok(!anchor || headings.includes(anchor), manual);
  }

  await press(page, 'About Culling');
  const card = page.locator('#explanation');
  await card.getByText('Glenn Fiedler').waitFor();
  assert.equal(await card.getByRole('link').getAttribute('href'), 'manual/culling.html#horizon');
});

test('a switch shows the figures from before and after, and a flight goes on', async (t) => {
  const page = await open(t, VALLEY);
  const before = await h.frame(page);
  await choose(page, 'transport', 'multi-stream');
  const now = await h.frame(page);
  assert.ok(now.draw_calls > before.draw_calls);
  const shown = await page.locator('[data-change=draw_calls] dd').innerText();
  assert.equal(shown, `${before.draw_calls} → ${now.draw_calls}`);

  await h.set(page, { cam: '' });
  await page.locator('[name=lod]').selectOption('geomipmap');
  await page.locator('[data-change=triangles]').waitFor();
  assert.equal((await h.settings(page)).cam, '');
});

test('one control shows each technique at work, and puts the views back', async (t) => {
  const page = await open(t, `${VALLEY}&tint=morph`);
  const views = async () => {
    const { wireframe, tint, map, occluders, bounds } = await h.settings(page);
    return [wireframe, tint, map, occluders, bounds].join(' ');
  };
  await press(page, 'Show it at work');
  await h.applied(page, 'wireframe', 'on');
  assert.equal(await views(), 'on level off off off');
  await press(page, 'About Culling');
  await page.locator('#map').waitFor();
  assert.equal(await views(), 'off morph on on off');

  await press(page, 'About Transport');
  await h.applied(page, 'bounds', 'on');
  // The terrain has 1025 by 1025 heights of four bytes.
  await page
    .locator('.at-work [data-figure=held_bytes]')
    .getByText(/^4\.[23] MB/)
    .waitFor();
  await choose(page, 'transport', 'multi-stream');
  const [still, turned] = await page.evaluate(async () => {
    const still = await window.ridgeline.frame();
    const next = new Promise((resolve) => window.ridgeline.on('frame', resolve));
    await window.ridgeline.set({ cam: '15000,3000,15000,270,-30' });
    return [still, await next];
  });
  assert.ok(still.sent_bytes < 1000 * still.patches, 'a still view sends no heights');
  assert.ok(turned.sent_bytes > 33 * 33 * 16, 'a new patch sends its own');

  await press(page, 'Show it at work');
  await h.applied(page, 'bounds', 'off');
  assert.equal(await views(), 'off morph off off off');
});

test('a terrain without a bake is baked in the page, which can be cancelled', async (t) => {
  const page = await open(t, 'terrain=los-angeles&crop=2600,2000,513,513&cam=900,3000,900,120,-20');
  const offer = async () => {
    await page.locator('[name=culling]').selectOption('pvs');
    await press(page, 'Compute it');
  };
  await offer();
  await page.locator('#baking progress[value]').waitFor();
  await press(page, 'Cancel');
  await page.locator('#baking').waitFor({ state: 'detached' });
  assert.equal(await page.locator('[name=culling]').inputValue(), 'horizon');
  assert.equal(await page.locator('#notices').innerText(), '');

  await h.set(page, { crop: '2600,2000,17,17', size: '64x600', cam: '200,3000,200,120,-60' });
  await offer();
  await h.applied(page, 'culling', 'pvs');
  await press(page, 'About Culling');
  await h.frame(page);
  await press(page, 'Go down into the baked cells');
  await page.getByText('outside the baked view cells').waitFor({ state: 'hidden' });
  assert.equal((await h.frame(page)).notes, undefined);
});

test('the resolution is not lowered under a bake, which that would switch off', async (t) => {
  const page = await open(t, 'error=16');
  const nextFrame = () =>
    page.evaluate(() => new Promise((resolve) => window.ridgeline.on('frame', resolve)));
  await h.set(page, { size: '' });
  assert.ok((await nextFrame()).resolution);
  await h.set(page, { culling: 'pvs' });
  assert.equal((await nextFrame()).resolution, undefined);
});
