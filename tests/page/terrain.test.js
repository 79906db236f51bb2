// Terrain that is dropped, picked, fetched or synthesised, and what goes wrong on the way.

import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { PNG } from 'pngjs';
import * as h from './harness.js';

const SAMPLES = new URL('../shared/data/formats/', h.ROOT);
const CANYON = new URL('assets/grand-canyon.tif', h.ROOT);
const canyon = readFileSync(CANYON);

/** A 129x129 PNG whose pixels are `colour(column, row)`: a grey, or red, green and blue. */
function png(name, colour) {
  const image = new PNG({ width: 129, height: 129 });
  for (let at = 0; at < 129 * 129; at += 1) {
    const value = colour(at % 129, Math.floor(at / 129));
    image.data.set([...(value.length ? value : [value, value, value]), 255], 4 * at);
  }
  return { name, buffer: PNG.sync.write(image, { colorType: colour(0, 0).length ? 2 : 0 }) };
}
const hill = png('hill.png', (x, y) => Math.round(30 * Math.cos(Math.hypot(x - 64, y - 64) / 60)));
const northWestRed = png('map.png', (x, y) => (x < 64 && y < 64 ? [255, 0, 0] : [0, 0, 255]));

const stranger = await h.serve({ '/private.tif': (_, response) => response.end(canyon) });
const gone = await h.serve();
gone.close();
let downloads = 0;
const server = await h.serve({
  '/canyon.tif': (request, response) => {
    downloads += request.headers.range ? 0 : 1;
    h.sendRange(request, response, canyon);
  },
  '/page.tif': (_, response) => response.end('<!DOCTYPE html><title>Sign in</title>'),
  // Not a TIFF, whose header would be asked for first, so that it is the download that stalls.
  '/stalls.asc': (_, response) =>
    response.writeHead(200, { 'content-length': 4000 }).write(canyon.subarray(0, 1000)),
  '/grid.bil': (_, response) => response.end(Buffer.from(Int16Array.of(1, 2, 3, 4, 5, 6).buffer)),
  '/grid.hdr': (_, response) => response.end('BYTEORDER I\nNROWS 2\nNCOLS 3\nNBITS 16\n'),
});
const browser = await h.launch();
after(() => Promise.all([server.close(), stranger.close(), browser.close()]));

/** A small terrain, a coarse picture and a still camera keep these tests quick. */
const CAM = '8000,5000,20000,0,-25';
const START = `terrain=grand-canyon&cam=${CAM}&error=8`;
const open = (t) => h.visit(t, browser, `${server.page}?look=plain&${START}`);
async function facts(page) {
  if (await page.locator('#terrain').isHidden()) {
    await page.click('[aria-controls=terrain]');
    await page.locator('#terrain-facts dt').first().waitFor();
    await page.keyboard.press('Escape');
  }
  return page.locator('#terrain-facts').textContent();
}
const notice = (page, text) => page.locator('#notices .message', { hasText: text });

const shown = (page, terrain) =>
  page.waitForFunction((name) => window.ridgeline.settings().terrain === name, terrain);

async function from(page, cam) {
  await h.set(page, { cam });
  await h.idle(page);
  return h.picture(page);
}

/** The picture from straight above the terrain's middle, with north at the top. */
const fromAbove = (page, across, down, top) =>
  from(page, [across / 2, top + Math.max(across, down), down / 2, 0, -90]);

test('a picked file and a dropped archive draw the same picture as the preset', async (t) => {
  const page = await open(t);
  const preset = await h.picture(page);
  assert.ok(h.detail(preset) > 0.05);
  const same = async (terrain) => {
    await shown(page, terrain);
    assert.equal(h.difference(preset, await from(page, CAM)), 0, terrain);
  };

  await h.drop(page, [{ name: 'canyon.tif.gz', buffer: gzipSync(canyon) }]);
  await same('file:canyon.tif.gz');

  await page.getByRole('button', { name: 'Terrain' }).click();
  const chooser = page.waitForEvent('filechooser');
  await page.getByRole('button', { name: 'Open files' }).click();
  await (await chooser).setFiles(fileURLToPath(CANYON));
  await same('file:grand-canyon.tif');

  await page.waitForURL(/terrain=file:grand-canyon.tif.*cam=8000/);
  await page.reload();
  await notice(page, 'grand-canyon.tif: this view needs that file').waitFor();
  await h.drop(page, [{ name: 'grand-canyon.tif', buffer: canyon }]);
  await h.applied(page, 'terrain', 'file:grand-canyon.tif');
  assert.equal(h.difference(preset, await h.picture(page)), 0, "the link's view comes back");
});

const skip = !existsSync(SAMPLES) && 'the folder of real elevation files is not there';
test('real files, dropped as they were downloaded, are read and drawn', { skip }, async (t) => {
  const expected = JSON.parse(readFileSync(new URL('expected.json', SAMPLES)));
  const page = await open(t);
  const sample = (name) => ({ name, buffer: readFileSync(new URL(name, SAMPLES)) });
  let last = await h.picture(page);
  for (const name of [
    'N44W072.hgt',
    'SainteHelens.dem',
    'fuji_terrain_rgb.png',
    'vinschgau_float_lzw.tif',
  ]) {
    await h.drop(page, [sample(name)]);
    await shown(page, `file:${name}`);
    const { width, height, nodata_cells, max_m } = expected[name];
    const cell = expected[name].cell_m ?? [30, 30];
    const picture = await fromAbove(page, width * cell[0], height * cell[1], max_m);
    const voids = nodata_cells ? `${nodata_cells.toLocaleString('en')} samples` : 'none';
    assert.match(await facts(page), new RegExp(`${width} × ${height}.*Missing${voids}`));
    assert.ok(h.detail(picture) > 0.02, `${name} shows relief`);
    assert.ok(h.difference(last, picture, 4) > 0.1, `${name} replaces the picture`);
    last = picture;
  }

  const pair = ['elggll.hdr', 'elggll.bil'];
  await h.drop(page, pair.map(sample));
  await notice(page, /elggll.bil: .*353,773 samples missing/).waitFor();
});

test('assumptions are shown and can be edited, and terraces smoothed', async (t) => {
  const page = await open(t);
  await h.drop(page, [hill]);
  await shown(page, 'file:hill.png');
  await h.set(page, { cam: '0,500,0,135,-45' });
  await notice(page, 'assumptions').getByRole('button', { name: 'Review' }).click();
  await page.locator('#assumptions', { hasText: /no cell size/ }).waitFor();

  await page.locator('#assumptions [name=cell]').fill('2');
  await page.keyboard.press('Enter');
  await h.applied(page, 'cell', '2');
  assert.match(await facts(page), /256 × 256 m/);

  const terraced = await fromAbove(page, 256, 256, 30);
  await notice(page, 'terraces').getByRole('button', { name: 'Smooth' }).click();
  await h.applied(page, 'smooth', 'on');
  assert.ok(h.detail(await h.picture(page)) < h.detail(terraced));
});

test('an image dropped with the terrain drapes it, north-west to north-west', async (t) => {
  const page = await open(t);
  await h.drop(page, [northWestRed, hill]);
  await page.waitForFunction(() => window.ridgeline.settings().terrain.startsWith('file:'));
  await h.set(page, { cell: 10, z_scale: 1 });
  const { data, width } = await fromAbove(page, 1280, 1280, 30);
  const reddish = ([x, y]) => Math.sign(data[4 * (y * width + x)] - data[4 * (y * width + x) + 2]);
  const quarters = [[300, 180], [500, 180], [300, 380], [500, 380]]; // prettier-ignore
  assert.deepEqual(quarters.map(reddish), [1, -1, -1, -1]);
});

test('an address is fetched once, with its sidecars', async (t) => {
  const page = await open(t);
  await page.getByRole('button', { name: 'Terrain' }).click();
  await page.getByLabel('Address of an elevation file').fill(`${server.origin}/canyon.tif`);
  await page.getByRole('button', { name: 'Fetch' }).click();
  await shown(page, `${server.origin}/canyon.tif`);
  assert.ok(h.detail(await from(page, CAM)) > 0.05);
  await h.set(page, { crop: '10,20,100,50' });
  assert.match(await facts(page), /100 × 50/);
  assert.equal(downloads, 1);

  await h.set(page, { terrain: '/grid.bil', crop: null });
  assert.match(await facts(page), /3 × 2.*1 to 6 m/);
});

test('a terrain that cannot be had is explained, and the old one stays', async (t) => {
  const page = await open(t);
  const [before, state] = [await h.picture(page), await h.settings(page)];
  for (const [terrain, cause] of [
    ['/missing.tif', /missing.tif.*404/],
    [`${stranger.origin}/private.tif`, /CORS/],
    [`${gone.origin}/any.tif`, /cannot be reached/],
    ['/page.tif', /is a web page/],
    ['synth:nothing', /synth:fault/],
    ['san-gabrel', /san-gabriel/],
  ]) {
    await assert.rejects(h.set(page, { terrain, error: 3 }), cause);
    await notice(page, cause).waitFor();
  }
  for (const [name, buffer] of [
    ['<i>empty.tif', Buffer.alloc(0)],
    ['short.tif', canyon.subarray(0, 5000)],
    ['letter.txt', Buffer.from('Dear reader,\nthis is no terrain.\n')],
  ]) {
    await h.drop(page, [{ name, buffer }]);
    await notice(page, `${name}: `).waitFor();
  }
  assert.deepEqual(await h.settings(page), state);
  assert.equal(h.difference(before, await h.picture(page)), 0);
});

test('a load shows its progress, leaves the page alive, and can be cancelled', async (t) => {
  const page = await open(t);
  const slow = { terrain: 'synth:fault', samples: 4097, faults: 20000 };
  for (const [changes, fraction] of [
    [{ terrain: '/stalls.asc' }, /^0.25$/],
    [slow, /^0/],
  ]) {
    const refused = assert.rejects(h.set(page, changes), /AbortError/);
    assert.match(await page.locator('#progress [value]').getAttribute('value'), fraction);
    await h.set(page, { wireframe: 'samples' in changes });
    await page.getByRole('button', { name: 'Cancel' }).click();
    await refused;
    assert.ok(await page.locator('#progress').isHidden());
    assert.equal((await h.settings(page)).terrain, 'grand-canyon');
  }

  // Of two terrains asked for together, the later one is shown, with every change made meanwhile.
  await page.evaluate(async () => {
    const viewer = window.ridgeline;
    const changes = [
      { terrain: '/stalls.asc' },
      { terrain: 'synth:fbm', fov: 50 },
      { samples: 65 },
      { fov: 40 },
    ];
    await Promise.allSettled(changes.map((each) => viewer.set(each)));
  });
  const { terrain, samples, fov } = await h.settings(page);
  assert.deepEqual([terrain, samples, fov], ['synth:fbm', '65', '40']);
});

test('a synthetic terrain shows its own parameters, and follows its seed', async (t) => {
  const page = await open(t);
  await page.getByRole('button', { name: 'Terrain' }).click();
  assert.ok(await page.locator('[name=seed]').isHidden());
  await page.locator('[name=terrain]').selectOption('synth:midpoint');
  await shown(page, 'synth:midpoint');
  const first = await from(page, CAM);
  assert.ok(await page.locator('[name=hurst]').isVisible());
  assert.ok(await page.locator('[name=faults]').isHidden());

  const withSeed = async (seed) => {
    await page.locator('[name=seed]').fill(seed);
    await page.keyboard.press('Enter');
    await h.applied(page, 'seed', seed);
    return h.picture(page);
  };
  assert.ok(h.difference(first, await withSeed('7'), 4) > 0.1);
  await page.waitForURL(/terrain=synth:midpoint.*seed=7/);
  assert.equal(h.difference(first, await withSeed('1')), 0);
});
