// How a visitor's own terrain opens, and the aids that keep them from getting lost on it.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import * as h from './harness.js';

const [server, browser] = await Promise.all([h.serve(), h.launch()]);
after(() => Promise.all([server.close(), browser.close()]));

const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

/** Returns an ASCII grid of 64 by 64 samples, 10 m apart, in which -9999 is missing. */
function grid(heightAt) {
  const indices = [...Array(64).keys()];
  const rows = indices.map((row) => indices.map((column) => heightAt(column, row)).join(' '));
  return [...h.RAMP.split('\n').slice(0, 5), 'NODATA_value -9999', ...rows].join('\n');
}

async function dropped(t, text) {
  const page = await h.visit(t, browser, `${server.page}?crop=0,0,33,33&size=200x140`);
  await h.drop(page, [{ name: 'own.asc', buffer: Buffer.from(text) }]);
  await h.applied(page, 'terrain', 'file:own.asc');
  return page;
}

test('a file opens whole, in orbit and in the data look, and the overview can be had again', async (t) => {
  const page = await dropped(
    t,
    grid((column, row) => (column + row < 20 ? -9999 : 9 + 5 * column)),
  );
  const { view, cam, camera, look } = await h.settings(page);
  assert.deepEqual([view, cam, camera, look], ['overview', '', 'orbit', 'relief']);
  await page.locator('#legend').getByText('No data').waitFor();

  const pose = () => page.evaluate(() => window.ridgeline.pose());
  const overview = await pose();
  for (const goBack of [() => page.keyboard.press('o'), () => press(page, 'Overview')]) {
    await h.set(page, { cam: '100,200,300,90,0' });
    await goBack();
    await h.applied(page, 'cam', '');
    assert.equal(await pose(), overview);
  }
  await press(page, 'Landscape');
  await h.applied(page, 'look', 'natural');
  await press(page, 'Auto-fly');
  await page.waitForFunction(() => window.ridgeline.settings().view === 'flight');
});

test('slight relief gets an offer of exaggeration, which goes once there is one', async (t) => {
  const page = await dropped(
    t,
    grid((column, row) => 50 + (column + row) / 200),
  );
  const offer = page.getByRole('button', { name: /^Exaggerate/ });
  const [factor] = (await offer.innerText()).match(/\d+/);
  await offer.click();
  await h.applied(page, 'exaggeration', factor);
  assert.ok(Number(factor) > 1 && (await offer.isHidden()));
});

test('the scale bar is true, and a click on the map goes there', async (t) => {
  const page = await dropped(t, h.RAMP);
  // The ramp is 150 m high there, so from straight above the picture is 2 × 500 × tan 30° m high.
  await h.set(page, { cam: '300,650,300,0,-90', camera: 'fly', map: true });
  await page.locator('#scale').getByText('200 m', { exact: true }).waitFor();
  const metresPerPixel = (1000 * Math.tan(Math.PI / 6)) / 140;
  await page.waitForFunction((wanted) => {
    const length = document.querySelector('#scale').style.getPropertyValue('--length');
    return Math.abs(parseFloat(length) - wanted) < 0.5;
  }, 200 / metresPerPixel);

  const map = page.locator('#map canvas');
  const { width, height } = await map.boundingBox();
  await map.click({ position: { x: 0.25 * width, y: 0.75 * height } });
  await page.waitForFunction(() => !window.ridgeline.settings().cam.startsWith('300,'));
  const [x, y, z] = await h.camera(page);
  assert.ok(Math.hypot(x - 0.25 * 630, z - 0.75 * 630) < 8 && y > x / 2, `${[x, y, z]}`);
});
