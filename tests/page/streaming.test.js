// Streamed terrain in the page: by range from a server, in slices from a file, from map tiles and
// from noise.

import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { after, test } from 'node:test';
import { PNG } from 'pngjs';
import * as h from './harness.js';

const cog = await readFile(new URL('tests/streaming/fixtures/gdal.tif', h.ROOT));
const asked = [];
let mood = () => {};

function ranged(request, response) {
  asked.push(request.headers.range);
  if (mood(request, response)) return;
  h.sendRange(request, response, cog);
}

function tile(_, response, [zoom, x, y]) {
  // The north-east quarter of the world is missing. Coarser zooms would stand in for it.
  if (zoom < 8 || (x >> (zoom - 1) === 1 && y >> (zoom - 1) === 0)) {
    return response.writeHead(404).end();
  }
  response.setHeader('access-control-allow-origin', '*');
  const png = new PNG({ width: 256, height: 256 });
  for (let at = 0; at < 256 * 256; at++) {
    const [east, south] = [256 * x + (at % 256), 256 * y + (at >> 8)].map(
      (pixel) => ((pixel + 0.5) / 2 ** zoom) * 90,
    );
    png.data.writeUInt32BE(
      (Math.round(256 * (34000 + 900 * Math.sin(east) * Math.cos(south))) * 256 + 255) >>> 0,
      4 * at,
    );
  }
  response.end(PNG.sync.write(png));
}

const routes = { '/cog.tif': ranged, '/whole.tif': (_, response) => response.end(cog) };
const [server, browser] = await Promise.all([h.serve(routes), h.launch()]);
after(() => Promise.all([server.close(), browser.close()]));

/** Starts a server of another origin for one test, which gives every request to `handle`. */
async function serveElsewhere(t, handle) {
  const other = await h.serve(new Proxy({}, { get: () => handle }));
  t.after(other.close);
  return other.origin;
}

/** A void is a light, bluish gray. The ground is green, tan or a warm white. */
const isVoid = ([r, g, b]) => r > 180 && g >= r && b > g;

const tileNumbers = (request) => request.url.match(/\d+/g).map(Number);

const VIEW = 'cam=3000,2500,10000,50,-25&error=4&size=400x280';
const visit = (t, query) => h.visit(t, browser, `${server.page}?look=plain&${query}`);

test('a COG streams by range through failing requests, and looks as it does held whole', async (t) => {
  mood = (request, response) => {
    if (asked.length % 7 === 3) return response.writeHead(503).end();
    if (asked.length % 7 === 5) return request.socket.destroy();
  };
  const page = await visit(t, `terrain=/cog.tif&stream=on&${VIEW}`);
  await h.idle(page);
  mood = () => {};
  const [streamed, stats] = [await h.picture(page), await h.frame(page)];
  assert.ok(asked.length > 8 && asked.every(Boolean));
  assert.ok(stats.sheets > 10 && stats.sheets_pending === 0);
  await page.getByText(/tiles held.*error is an estimate/).waitFor();
  assert.ok(await page.locator('#switches option[value=roam]').isDisabled());
  await assert.rejects(h.set(page, { lod: 'roam' }), /cannot stream, since/);
  for (const lod of ['cdlod', 'chunked', 'clipmap']) {
    await h.set(page, { lod });
    await h.idle(page);
    assert.ok(h.difference(streamed, await h.picture(page), 24) < 0.02, lod);
  }
  await h.set(page, { stream: 'off', lod: 'roam' });
  assert.ok(h.difference(streamed, await h.picture(page), 24) < 0.03);
  assert.equal((await h.frame(page)).sheets, undefined);
});

test('a server that ignores Range, or whose file changes, is named and the view stays', async (t) => {
  const page = await visit(t, `terrain=/cog.tif&stream=on&size=400x280&cam=0,2e5,0,0,60`);
  await h.idle(page);
  await assert.rejects(h.set(page, { terrain: '/whole.tif' }), /ignores Range/);
  mood = (request, response) => h.sendRange(request, response, Buffer.concat([cog, cog])) ?? true;
  t.after(() => (mood = () => {}));
  await h.set(page, { cam: '3000,2500,10000,50,-25' });
  await page.getByText('cog.tif: the file has changed').waitFor();
  await h.idle(page);
  assert.ok(h.detail(await h.picture(page)) > 0.02);
});

test('a dropped file streams in slices, and can be compared and audited', async (t) => {
  const page = await visit(t, 'terrain=grand-canyon&stream=on&size=240x180');
  await h.drop(page, [{ name: 'mine.tif', buffer: cog }]);
  await page.waitForFunction(() => window.ridgeline.settings().terrain === 'file:mine.tif');
  await h.set(page, { cam: '3000,2500,10000,50,-25', compare: 'lod=cdlod' });
  await h.idle(page);
  const { notes, compared } = await h.frame(page);
  assert.ok(/estimate/.test(notes) && compared.sheets > 8 && compared.sheets_pending === 0);
  await page.getByRole('button', { name: 'Lab', exact: true }).click();
  await page.getByRole('button', { name: 'Check this picture' }).click();
  await page.waitForSelector('#lab-findings dt:text-is("Crack pixels") + dd:text-is("0")');
});

test('map tiles are drawn with their credit, and 404s without CORS headers as a void', async (t) => {
  const origin = await serveElsewhere(t, (request, response) =>
    tile(request, response, tileNumbers(request)),
  );
  const tiles = `terrain=${origin}/{s}/{z}/{x}/{y}.png&center=0,0&zoom=10&samples=1025`;
  const page = await visit(
    t,
    `${tiles}&attribution=<b>Us</b>&size=400x280&cam=78000,4e4,78000,0,-90`,
  );
  await h.idle(page);
  assert.equal(await page.locator('#credit').innerText(), '<b>Us</b>');
  // The picture is a quarter of the window.
  const missing = 4 * h.share(await h.picture(page), isVoid);
  assert.ok(missing > 0.15 && missing < 0.3, `${missing}`);
});

test('a request does not time out while it waits for a connection', async (t) => {
  // With only zoom 10 to be had, sixteen tiles are asked for at once. They pass through the browser's
  // six connections in three turns, which outlast the first timeout.
  const asked = [];
  let abandoned = 0;
  const origin = await serveElsewhere(t, (request, response) => {
    const [zoom, x, y] = tileNumbers(request);
    response.setHeader('access-control-allow-origin', '*');
    if (zoom !== 10) return response.writeHead(404).end();
    asked.push(request.url);
    response.on('close', () => (abandoned += Number(!response.writableEnded)));
    setTimeout(() => tile(request, response, [zoom, x, y]), asked.length === 1 ? 0 : 1200);
  });
  const page = await visit(t, 'terrain=grand-canyon&size=160x120');
  const center = '-89.296875,-0.703107';
  await h.set(page, { terrain: `${origin}/{z}/{x}/{y}.png`, center, zoom: 10, samples: 1000 });
  assert.ok(asked.length >= 16);
  assert.deepEqual([new Set(asked).size, abandoned], [asked.length, 0]);
});

test('a whole download is tried again when it is refused, breaks or stalls', async (t) => {
  const grid = 'ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 30\n1 2\n3 4\n';
  let tries = 0;
  const origin = await serveElsewhere(t, (request, response) => {
    response.setHeader('access-control-allow-origin', '*');
    if (request.url !== '/grid.asc') return response.writeHead(404).end();
    if (++tries === 1) return response.writeHead(503).end();
    if (tries === 4) return response.end(grid);
    const breaks = tries === 2;
    response.writeHead(200, { 'content-length': grid.length });
    response.write(grid.slice(0, 9), () => breaks && response.destroy());
  });
  const page = await visit(t, 'terrain=grand-canyon&size=160x120');
  await h.set(page, { terrain: `${origin}/grid.asc` });
  assert.equal(tries, 4);
});

test('noise of a trillion samples flies, and invented detail says what it is', async (t) => {
  const page = await visit(
    t,
    'terrain=synth:fbm&samples=1048577&size=320x200&look=natural&error=4&time=30',
  );
  await h.set(page, { cam: await page.evaluate(() => window.ridgeline.pose()) });
  await h.idle(page);
  assert.ok((await h.camera(page))[0] > 1.5e7 && h.detail(await h.picture(page)) > 0.02);

  await h.set(page, { terrain: '', samples: '', look: 'plain', cam: '1350,640,17650,85,-6' });
  const smooth = h.detail(await h.picture(page));
  await h.set(page, { detail: true });
  await h.idle(page);
  assert.ok(h.detail(await h.picture(page)) > 1.5 * smooth);
  await page.getByText('Detail finer than the data is invented').waitFor();
});
