// Every visitor: other browsers, lost devices, odd canvases, assistive tools, and slow connections.

import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { after, test } from 'node:test';
import { gzipSync } from 'node:zlib';
import axe from 'axe-core';
import * as h from './harness.js';

const server = await h.serve({ '/ramp.asc': (_, response) => response.end(h.RAMP) });
const browser = await h.launch();
after(() => Promise.all([server.close(), browser.close()]));

const VIEW = 'cam=1350,700,17650,85,-6&error=6&size=400x280';
const visit = (t, query, options) => h.visit(t, browser, `${server.page}?${query}`, options);
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

function keepDevices() {
  const { requestDevice } = GPUAdapter.prototype;
  GPUAdapter.prototype.requestDevice = async function (...given) {
    (window.devices ??= []).push((window.device = await requestDevice.apply(this, given)));
    return window.device;
  };
}

test('the first picture needs at most 450 KB of code and 1.5 MB in all, and no other host', async (t) => {
  const from = server.asked.length;
  const page = await visit(t, '', { reducedMotion: 'reduce' });
  const [code, all] = [/\.(html|css|js|wasm)$/, /./].map(async (kind) => {
    const names = [...new Set(server.asked.slice(from))].filter((name) => kind.test(name));
    const files = await Promise.all(names.map((name) => readFile(new URL(`dist/${name}`, h.ROOT))));
    return files.reduce((sum, bytes) => sum + gzipSync(bytes).length, 0);
  });
  t.diagnostic(`code ${await code} bytes, all ${await all} bytes`);
  assert.ok((await code) > 200_000 && (await code) <= 450_000 && (await all) <= 1_500_000);
  const fetched = await page.evaluate(() =>
    performance.getEntriesByType('resource').map(({ name }) => name),
  );
  assert.deepEqual(
    fetched.filter((name) => !name.startsWith(server.page) || /webgl/.test(name)),
    [],
  );
});

test('without WebGPU, WebGL2 draws the same, and says what it cannot do', async (t) => {
  const [usual, page] = [
    await visit(t, VIEW),
    await visit(t, VIEW, {
      before: () => delete Navigator.prototype.gpu,
      // Freeing what a lost context held.
      expected: /delete\w*: object does not belong to this context/,
    }),
  ];
  const views = [
    {},
    { look: 'plain', lod: 'cdlod', transport: 'multi-stream' },
    { lod: 'chunked', objects: 9000, cam: '9000,9000,40000,0,-25' },
    { objects: 0, lod: '', terrain: 'grand-canyon', stream: 'on', cam: '9000,4000,22000,30,-25' },
    { scene: 'glass', cam: '0,3,9,0,-10' },
  ];
  for (const changes of views) {
    for (const each of [usual, page]) await h.set(each, changes).then(() => h.idle(each));
    const unlike = h.difference(await h.picture(usual), await h.picture(page), 16);
    assert.ok(unlike < 0.003, `${JSON.stringify(changes)}: ${unlike}`);
  }

  await h.set(page, { scene: '', stream: '', cam: '9000,4000,22000,30,-25' });
  assert.ok(await page.locator('[aria-label=Culling] option[value=hzb]').isDisabled());
  assert.match(
    await page.locator('#switches option[value=hzb]').first().textContent(),
    /WebGL2 lacks/,
  );
  const before = await h.picture(page);
  await page.evaluate(async () => {
    const context = document
      .querySelector('#view')
      .getContext('webgl2')
      .getExtension('WEBGL_lose_context');
    context.loseContext();
    await new Promise((resolve) => setTimeout(resolve, 100));
    context.restoreContext();
  });
  await h.idle(page);
  assert.equal(h.difference(before, await h.picture(page)), 0);

  await press(page, 'Lab');
  await press(page, 'Check this picture');
  await page.getByText('with no cracks and nothing missing').waitFor();
});

test('with neither, the page explains over a picture', async (t) => {
  const before = () => {
    GPU.prototype.requestAdapter = async () => null;
    HTMLCanvasElement.prototype.getContext = () => null;
  };
  const page = await visit(t, '', { before, ready: false });
  await assert.rejects(
    page.evaluate(() => window.ridgeline.ready),
    /neither WebGPU nor WebGL2/,
  );
  assert.match(await page.locator('#failure').innerText(), /WebGPU[^]*hardware acceleration/);
  await page.waitForLoadState('networkidle');
  assert.ok(h.detail(await h.picture(page)) > 0.1);
});

test('a lost device is rebuilt with the same view', async (t) => {
  const page = await visit(t, `${VIEW}&look=plain&compare=lod=roam`, { before: keepDevices });
  await h.idle(page);
  const before = await h.picture(page);
  await h.set(page, { compare: '' });
  const alone = await h.picture(page);
  await page.evaluate(async () => {
    // The second loss comes in the middle of a frame.
    for (const device of window.devices) device.destroy();
    await window.ridgeline.frame();
    const frame = window.ridgeline.frame();
    await Promise.resolve();
    window.device.destroy();
    await frame;
  });
  await h.idle(page);
  assert.equal(h.difference(alone, await h.picture(page)), 0);
  await h.set(page, { compare: 'lod=roam' });
  await h.idle(page);
  assert.equal(h.difference(before, await h.picture(page)), 0);
  assert.equal(await page.locator('#notices').innerText(), '');
});

test('no size, a huge size, a hidden tab and a lack of memory are survived', async (t) => {
  const page = await visit(t, 'terrain=/ramp.asc&look=plain&cam=100,200,300,90,-20', {
    before: keepDevices,
  });
  const before = await h.picture(page);
  const sized = (style) =>
    page.evaluate(async (style) => {
      const canvas = document.querySelector('#view');
      Object.assign(canvas.style, style);
      await window.ridgeline.frame();
      return [canvas.width, canvas.height];
    }, style);
  assert.deepEqual(await sized({ width: '0', height: '0' }), [1, 1]);
  const [width] = await sized({ width: '40000px', height: '20px' });
  assert.equal(width, await page.evaluate(() => window.device.limits.maxTextureDimension2D));
  assert.deepEqual(await sized({ width: '', height: '' }), [800, 560]);

  await page.evaluate(async () => {
    const { requestAnimationFrame } = window;
    window.requestAnimationFrame = () => 0;
    await window.ridgeline.set({ error: 3 });
    window.requestAnimationFrame = requestAnimationFrame;
    window.device.popErrorScope = async () => new GPUOutOfMemoryError('none left');
  });
  await assert.rejects(h.set(page, { terrain: 'grand-canyon' }), /not enough memory/);
  await h.frame(page);
  assert.equal(h.difference(before, await h.picture(page)), 0);

  await page.evaluate(() => {
    const error = new GPUOutOfMemoryError('none left');
    window.device.dispatchEvent(new GPUUncapturedErrorEvent('uncapturederror', { error }));
  });
  await page.getByText('pictures are now at most 400 pixels a side').waitFor();
  assert.deepEqual(await sized({}), [400, 280]);
});

test('a change of pixel ratio redraws at the new size', async (t) => {
  const page = await visit(t, 'terrain=/ramp.asc&look=plain&cam=100,200,300,90,-20');
  const session = await page.context().newCDPSession(page);
  await session.send('Emulation.setDeviceMetricsOverride', {
    width: 801,
    height: 560,
    deviceScaleFactor: 2,
    mobile: false,
  });
  await page.waitForFunction(() => document.querySelector('#view').width === 1602);
});

test('a copied link restores the very view', async (t) => {
  const page = await visit(t, 'size=200x140&look=plain&error=16', {
    permissions: ['clipboard-read', 'clipboard-write'],
    viewport: { width: 720, height: 480 },
  });
  await page.waitForFunction(() => window.ridgeline.settings().time > 0.3);
  await press(page, 'Copy link');
  const link = new URL(await page.evaluate(() => navigator.clipboard.readText()));
  assert.equal(
    link.searchParams.get('cam').split(',').length,
    5,
    'the flight is stopped in the link',
  );
});

test('axe-core finds no serious fault, on a desktop or a phone, and keys reach every button', async (t) => {
  const phone = { viewport: { width: 360, height: 640 }, hasTouch: true, isMobile: true };
  for (const options of [{}, phone]) {
    const page = await visit(
      t,
      'terrain=/ramp.asc&look=slope&cam=100,200,300,90,-20&size=80x60&map=on&compare=error=9#tour-1',
      options,
    );
    await page.evaluate(axe.source);
    await press(page, 'About Culling');
    await page.locator('#explanation').waitFor();
    for (const drawer of ['Lessons', 'Terrain', 'Look', 'Settings', 'Lab', 'Help']) {
      await page.getByRole('navigation').getByRole('button', { name: drawer }).press('Enter');
      await page.getByText('Loading…').locator('visible=true').waitFor({ state: 'detached' });
      await page.evaluate(() =>
        document.querySelectorAll('details').forEach((each) => (each.open = true)),
      );
      const { violations } = await page.evaluate(() => window.axe.run());
      const serious = violations.filter(({ impact }) => ['serious', 'critical'].includes(impact));
      assert.deepEqual(
        serious.map(({ id, nodes }) => `${id}: ${nodes.map(({ target }) => target)}`),
        [],
        drawer,
      );
    }
    const astray = await page.evaluate(() =>
      [...document.querySelectorAll('header button, #tools :is(button, select), #switches select')]
        .filter((node) => node.checkVisibility())
        .filter((node) => node.tabIndex < 0 || node.getBoundingClientRect().right > innerWidth)
        .map((node) => node.id || node.textContent),
    );
    assert.deepEqual(astray, []);
  }
});

test('every link from a card or within the manual leads to a heading that exists', async (t) => {
  const page = await visit(t, 'terrain=/ramp.asc&look=plain&size=40x30&cam=100,200,300,90,-20');
  const { count, broken } = await page.evaluate(async () => {
    const { describe } = await import(new URL('viewer/settings.js', location));
    const { manualUrl } = await import(new URL('panels/table.js', location));
    const places = JSON.stringify(describe()).matchAll(/"manual":"([^"]+)"/g);
    const links = new Set([...places].map(([, place]) => new URL(manualUrl(place), location).href));
    const count = links.size;
    const pages = new Map();
    const broken = [];
    for (const link of links) {
      const [address, anchor] = link.split('#');
      if (!pages.has(address)) {
        const response = await fetch(address);
        if (!response.ok) broken.push(address);
        pages.set(address, new DOMParser().parseFromString(await response.text(), 'text/html'));
        for (const each of pages.get(address).querySelectorAll('main a:not([href^=http])')) {
          links.add(new URL(each.getAttribute('href'), address).href);
        }
      }
      if (anchor && !pages.get(address).getElementById(anchor)) broken.push(link);
    }
    return { count, broken };
  });
  assert.ok(count > 10);
  assert.deepEqual(broken, []);
});
