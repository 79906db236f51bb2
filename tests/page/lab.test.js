// The laboratory, as a visitor uses it.

import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { after, test } from 'node:test';
import { applied, launch, picture, serve, set, settings, share, visit } from './harness.js';

const [server, browser] = await Promise.all([serve(), launch()]);
after(() => browser.close().finally(server.close));

const SMALL = 'crop=384,384,129,129&size=240x180';
const STILL = `${SMALL}&cam=1500,2500,3500,0,-25`;

const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

const unfold = (page, title) => page.locator('#lab summary', { hasText: title }).click();

async function openLab(t, query) {
  const page = await visit(t, browser, `${server.page}?look=plain&lod=gpu-terrain&${query}`);
  await press(page, 'Lab');
  return page;
}

async function download(page, name) {
  const [file] = await Promise.all([page.waitForEvent('download'), press(page, name)]);
  return readFile(await file.path(), 'utf8');
}

function upload(page, label, contents) {
  const buffer = Buffer.from(typeof contents === 'string' ? contents : JSON.stringify(contents));
  const file = { name: 'saved.json', mimeType: 'application/json', buffer };
  return page.locator(`input[aria-label="${label}"]`).setInputFiles(file);
}

const finding = (page, label) =>
  page.locator(`#lab-findings dt:text-is("${label}") + dd`).textContent();

test('an experiment ends in a chart and a CSV', async (t) => {
  const page = await visit(t, browser, `${server.page}?${SMALL}`);
  const fetched = () => performance.getEntriesByType('resource').map(({ name }) => name);
  assert.doesNotMatch(`${await page.evaluate(fetched)}`, /\/lab\//);

  await press(page, 'Lab');
  await unfold(page, 'Experiments');
  await press(page, 'Run');
  const [head, ...rows] = (await download(page, 'CSV')).trim().split('\r\n');
  assert.match(head, /frame_ms,cpu_ms,gpu_ms.*adapter.*settings,format_version$/);
  assert.equal(rows.filter((row) => row.includes(',culling=horizon,')).length, 8);
  const coloured = await page.locator('#lab-results canvas').evaluate((canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, at) => at % 4 === 0 && Math.abs(red - data[at + 2]) > 100).length;
  });
  assert.ok(coloured > 500, `the chart has ${coloured} pixels of line`);

  // A saved result loads back beside the new one, and whatever it says stays text.
  const saved = JSON.parse(await download(page, 'JSON'));
  saved.adapter.name = '<b>another</b>';
  await page.evaluate(() => {
    window.cards = [];
    const count = () => window.cards.push(document.querySelectorAll('dialog').length);
    new MutationObserver(count).observe(document.body, { childList: true });
  });
  await upload(page, 'Compare with a saved result…', saved);
  await page.getByText('on <b>another</b>').waitFor();
  assert.equal(await page.evaluate(() => Math.max(...window.cards)), 1, 'the old card lingers');
  assert.equal(await page.locator('.summary tbody tr').count(), 2 * saved.series.length);
  saved.series[0].samples[0].frame_ms = 'fast';
  await upload(page, 'Compare with a saved result…', saved);
  await page.getByText('result.series[0].samples[0].frame_ms is missing or damaged').waitFor();
});

test('a run can be cancelled, and a resize or a hidden tab voids it', async (t) => {
  const page = await openLab(t, STILL);
  await unfold(page, 'Experiments');
  await page.getByLabel('Protocol').selectOption('thesis');
  const interrupt = async (how) => {
    await press(page, 'Run');
    await page.locator('#lab-job').getByText('culling=none').waitFor();
    await how();
    await page.locator('#lab-job').waitFor({ state: 'detached' });
  };
  await interrupt(() => page.locator('#lab-job button').click());
  assert.equal(await page.locator('#notices').textContent(), '');
  await interrupt(() => page.setViewportSize({ width: 760, height: 560 }));
  await page.getByText('void: the window was resized').waitFor();
  await interrupt(() =>
    page.evaluate(() => {
      Object.defineProperty(document, 'hidden', { value: true });
      document.dispatchEvent(new Event('visibilitychange'));
    }),
  );
  await page.getByText('void: the tab was hidden').waitFor();
  assert.equal(await page.locator('#lab-results').count(), 0);
  await set(page, { error: 4 }); // The viewer draws again.
});

test('the audit paints its map, and marks cracks', async (t) => {
  const page = await openLab(t, STILL);
  const marked = async () =>
    share(await picture(page), ([r, g, b]) => r > 200 && g < 90 && b > 160);
  await press(page, 'Check this picture');
  await page.getByText('Within 2 px of the truth').waitFor();
  assert.ok(await page.locator('#heat-map').isVisible());
  assert.equal(await marked(), 0);

  await set(page, { cracks: 'none', error: 8, tile: 17 });
  assert.ok(await page.locator('#heat-map').isHidden());
  await press(page, 'Check this picture');
  await page.getByText('Faults were found').waitFor();
  assert.match(await finding(page, 'Crack pixels'), /⚠ [1-9]/);
  assert.ok((await marked()) > 0);
});

test('a flight is recorded, saved, loaded and audited', async (t) => {
  const page = await openLab(t, `${STILL}&error=8&tile=17&morph=off`);
  await unfold(page, 'Flights');
  await press(page, 'Record');
  await set(page, { cam: '1600,2500,3500,0,-25' });
  await press(page, 'Stop');
  await page.getByText('Your recording is in use').waitFor();
  const flight = JSON.parse(await download(page, 'Save'));
  assert.deepEqual([flight.poses[0][0], flight.poses.at(-1)[0]], [1500, 1600]);

  await upload(page, 'Load…', { ...flight, version: 9 });
  await page.getByText('saved.json: it is a flight of version 9').waitFor();
  const poses = [6000, 3000].map((z) => [1234, 2500, z, 0, -25, 0]);
  await upload(page, 'Load…', { ...flight, seconds: 1, poses });
  await page.getByText('saved.json is in use').waitFor();
  assert.match(await page.evaluate(() => window.ridgeline.pose()), /^1234,2500,/);
  await press(page, 'Check the whole flight');
  assert.match(await finding(page, 'Largest pop'), /⚠/);
});

test('the thesis’s settings and a recommendation each apply with one click', async (t) => {
  const page = await openLab(t, STILL);
  await unfold(page, 'Experiments');
  const times = { median: 5, p95: 6, spread: 1 };
  const point = (error) => ({
    ...{ terrain: 'hills', lod: 'geomipmap', variant: `error=${error}`, notes: [], samples: [] },
    ...{ fps: 200, frame_ms: times, cpu_ms: times, triangles: 9, max_error_px: error },
  });
  const figures = { error_px: 2, max_error_px: 1.5, speed_up: 2, frame_ms: 5 };
  await upload(page, 'Open a result…', {
    ...{ format: 'ridgeline-result', version: 1, experiment: 'quality', title: 'Cost' },
    ...{ protocol: { name: 'quick' }, adapter: { name: 'any', software: false }, skipped: [] },
    settings: { size: '240x180', look: 'plain', lod: 'roam', tile: '33' },
    series: [1, 2].map(point),
    recommendation: { settings: { lod: 'geomipmap', tile: '65' }, ...figures },
  });
  await page.getByText('Cost against error', { exact: true }).last().waitFor();
  const advice = await page.locator('#lab-results .advice').innerText();
  assert.match(advice, /2.00 times as fast as .*Level of detail: ROAM, Tile size: 33 vertices/);
  assert.match(advice, /at 240x180, in the Plain look/);
  await press(page, 'Apply');
  await applied(page, 'tile', '65');
  assert.equal((await settings(page)).lod, 'geomipmap');

  await press(page, 'Use the thesis’s settings');
  await applied(page, 'primitive', 'strip');
  assert.equal((await settings(page)).transport, 'multi-stream');
});

test('one button starts the search for the fastest settings', async (t) => {
  const page = await openLab(t, STILL);
  await press(page, 'Find my fastest settings');
  await page.locator('#lab-job', { hasText: /Cost against error[^]*error=/ }).waitFor();
  await page.locator('#lab-job button').click();
  await page.locator('#lab-job').waitFor({ state: 'detached' });
});
