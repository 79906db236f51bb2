// The tour, the gallery of lessons, and the sheet that holds them on a phone.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { FURTHER, TOUR } from '../../www/lessons/lessons.js';
import * as h from './harness.js';

const [server, browser] = await Promise.all([h.serve(), h.launch()]);
after(() => Promise.all([server.close(), browser.close()]));

const open = (t, query, options) =>
  h.visit(t, browser, `${server.page}?look=plain&size=80x60&${query}`, options);
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

/** Waits until a lesson's settings are in force, but for the time, which may run on. */
async function arrived(page, { query, title }) {
  const wanted = [...new URLSearchParams(query)].filter(([key]) => key !== 'time');
  await page.locator('#tour h2', { hasText: title }).waitFor();
  await page.waitForFunction(
    (wanted) => wanted.every(([key, value]) => window.ridgeline.settings()[key] === value),
    wanted,
  );
  assert.equal(await page.locator('#notices [role=alert]').count(), 0, title);
}

test('the tour goes through its stops, and gives a dropped terrain and its view back', async (t) => {
  const page = await open(t, 'crop=0,0,33,33');
  await h.drop(page, [{ name: 'ramp.asc', buffer: Buffer.from(h.RAMP) }]);
  await h.applied(page, 'terrain', 'file:ramp.asc');
  await h.set(page, { cam: '100,200,300,90,-20', error: 5, exaggeration: 2 });
  const before = await h.settings(page);

  await press(page, 'Take the tour');
  for (const stop of TOUR) {
    await arrived(page, stop);
    await page.keyboard.press('Enter');
  }
  await h.applied(page, 'terrain', 'file:ramp.asc');
  assert.deepEqual(await h.settings(page), before);
  assert.ok(await page.locator('#tour').isHidden());
});

test('two clicks lead to any lesson, and a link brings its words back', async (t) => {
  const from = server.asked.length;
  const page = await open(t, 'cam=1350,700,17650,85,-6');
  assert.doesNotMatch(server.asked.slice(from).join(), /lessons|panels\/(settings|terrain|map)\./);
  for (const lesson of FURTHER) {
    await press(page, 'Lessons');
    await page.getByRole('link', { name: lesson.title }).click();
    await arrived(page, lesson);
  }
  const widths = await page
    .locator('#lessons img')
    .evaluateAll((images) => images.map((image) => image.naturalWidth));
  assert.deepEqual([...new Set(widths)], [320]);

  await page.waitForURL(/scene=rooms.*#tour-baked$/);
  await page.reload();
  await arrived(page, FURTHER.at(-1));
  const numbered = await open(t, 'crop=0,0,33,33#tour-5');
  await numbered.locator('#tour h2', { hasText: 'Horizon culling' }).waitFor();
});

test('on a phone, every drawer and card leaves half of the picture free', async (t) => {
  const phone = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };
  const page = await open(t, 'cam=1350,700,17650,85,-6&compare=error=9#tour-error', phone);
  async function check(what) {
    const boxes = ['header', '#sheet', '#cost'].map((part) => page.locator(part).boundingBox());
    const [header, sheet, cost] = await Promise.all(boxes);
    assert.ok(sheet.y - header.y - header.height >= 844 / 2, what);
    assert.ok(cost.y + cost.height <= 844, `the cost is in sight with ${what}`);
  }
  await press(page, 'About Culling');
  await page.locator('#explanation').waitFor();
  await check('three cards');
  for (const drawer of ['Lessons', 'Terrain', 'Settings', 'Help']) {
    await press(page, drawer);
    await page.getByText('Loading…').locator('visible=true').waitFor({ state: 'detached' });
    await check(drawer);
  }
});
