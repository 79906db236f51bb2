// The looks and their legends, the instruments, and the resolution of a moving picture.

import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { after, test } from 'node:test';
import { PNG } from 'pngjs';
import * as h from './harness.js';

const server = await h.serve({ '/ramp.asc': (_, response) => response.end(h.RAMP) });
const browser = await h.launch();
after(() => Promise.all([server.close(), browser.close()]));

test('the natural look is the default, and the hour changes it', async (t) => {
  const page = await h.visit(t, browser, `${server.page}?cam=1350,700,17650,85,-6`);
  assert.equal((await h.settings(page)).look, 'natural');
  const day = await h.picture(page);
  assert.ok(h.detail(day) > 0.2 && h.share(day, ([r, , b]) => b > r + 40) > 0.1);
  await page.getByRole('button', { name: 'Look', exact: true }).click();
  await page.locator('[name=hour]').fill('23');
  await page.keyboard.press('Enter');
  await h.applied(page, 'hour', '23');
  assert.ok(h.share(await h.picture(page), ([, g]) => g < 100) > 0.9);

  await page.locator('[name=look]').selectOption('slope');
  await h.applied(page, 'look', 'slope');
  assert.ok(await page.locator('[name=hour]').isVisible(), 'a changed setting stays in sight');
  assert.ok(await page.locator('[name=fog]').isHidden());
});

test('legends, the compass, the readout and a saved picture', async (t) => {
  const query = 'terrain=/ramp.asc&cam=300,900,200,70,-90&exaggeration=2';
  const page = await h.visit(t, browser, `${server.page}?${query}`);
  assert.ok(await page.locator('#legend').isHidden());
  const legends = {
    hillshade: /north-west/,
    slope: /60°/,
    contour: /Every 5 m/,
    elevation: /0 m[^]*360 m/,
  };
  for (const [look, words] of Object.entries(legends)) {
    await h.set(page, { look });
    await page.locator('#legend', { hasText: words }).waitFor();
  }

  await page.mouse.move(400, 280);
  await page.getByText('150 m high · 0.30 km east, 0.20 km south').waitFor();

  const saving = page.waitForEvent('download');
  await page.getByRole('button', { name: 'PNG' }).click();
  const saved = PNG.sync.read(await readFile(await (await saving).path()));
  assert.equal(h.difference(saved, await h.picture(page)), 0);

  await page.getByRole('button', { name: 'Heading 70°' }).click();
  await h.applied(page, 'cam', '300,900,200,0,-90');
});

test('a slow adapter draws fewer pixels in motion, says so, and never when measured', async (t) => {
  const before = () => {
    const { mapAsync } = GPUBuffer.prototype;
    GPUBuffer.prototype.mapAsync = async function (...given) {
      await Promise.all([
        mapAsync.apply(this, given),
        new Promise((done) => setTimeout(done, 120)),
      ]);
    };
  };
  const page = await h.visit(t, browser, `${server.page}?terrain=/ramp.asc&look=plain`, { before });
  const wide = (test) => page.waitForFunction(`document.querySelector('#view').width ${test}`);
  await page.getByText(/resolution while moving/).waitFor();
  const measured = await page.evaluate(async () => {
    const [stats, canvas] = [await window.ridgeline.frame(), document.querySelector('#view')];
    return [stats.resolution, canvas.width];
  });
  assert.deepEqual(measured, [undefined, 800]);
  await wide('< 800');
  await page.keyboard.press('e');
  await h.idle(page);
  await wide('=== 800');
  await page.getByText(/resolution while moving/).waitFor({ state: 'hidden' });

  await h.set(page, { resolution: 'full', cam: '' });
  const from = Number((await h.settings(page)).time);
  await page.waitForFunction((from) => window.ridgeline.settings().time > from + 0.8, from);
  assert.equal(await page.evaluate(() => document.querySelector('#view').width), 800);
});
