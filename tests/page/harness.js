// Serves the built page from a sub-folder of a local server, and opens it in headless Chromium.

import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname } from 'node:path';
import { chromium } from 'playwright-core';
import { PNG } from 'pngjs';

export const ROOT = new URL('../../', import.meta.url);
const FOLDER = '/some/folder/';
const TYPES = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.mjs': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.wasm': 'application/wasm',
};

const FAULT =
  /panicked|While (calling|validating|encoding)|\[Invalid |Validation Error|GL_INVALID|INVALID_OP/;

/** A plane that rises 1 m in 2 toward the east: 64 samples a side, 10 m apart. */
export const RAMP = [
  'ncols 64\nnrows 64\nxllcorner 500000\nyllcorner 4000000\ncellsize 10',
  ...Array(64).fill(Array.from({ length: 64 }, (_, column) => 5 * column).join(' ')),
].join('\n');

export const contentType = (file) => TYPES[extname(file)] ?? 'application/octet-stream';

/** `routes` maps a path to a request handler; everything else comes from `folder`. */
export async function serve(routes = {}, folder = new URL('dist/', ROOT)) {
  const asked = [];
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, 'http://127.0.0.1');
    if (routes[pathname]) return routes[pathname](request, response);
    const file = pathname.slice(FOLDER.length) || 'index.html';
    const body =
      pathname.startsWith(FOLDER) && (await readFile(new URL(file, folder)).catch(() => null));
    if (!body) return response.writeHead(404).end();
    asked.push(file);
    response.setHeader('content-type', contentType(file));
    response.end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  return {
    origin,
    asked,
    page: origin + FOLDER,
    close: () => server.close().closeAllConnections(),
  };
}

/** Answers with the range of `bytes` that was asked for. */
export function sendRange(request, response, bytes) {
  const [first, asked] = (/(\d+)-(\d+)/.exec(request.headers.range) ?? []).slice(1).map(Number);
  if (first === undefined) return void response.end(bytes);
  const last = Math.min(asked, bytes.length - 1);
  response.writeHead(206, { 'content-range': `bytes ${first}-${last}/${bytes.length}` });
  response.end(bytes.subarray(first, last + 1));
}

export async function launch() {
  const driver = JSON.parse(await readFile(new URL('webdriver.json', ROOT), 'utf8'));
  const find = 'command -v chromium || command -v chromium-browser || command -v google-chrome';
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? execSync(find, { encoding: 'utf8' }).trim(),
    args: driver['goog:chromeOptions'].args,
    chromiumSandbox: process.getuid?.() !== 0,
  });
}

/**
 * Opens a page for one test, which fails if the page throws, panics or misuses WebGPU.
 * `options` are Playwright's for a context, with `before` to run ahead of the page's own scripts,
 * and `expected` for a complaint that the test provokes.
 */
export async function visit(t, browser, url, { before, expected, ready = true, ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 800, height: 560 }, ...options });
  context.setDefaultTimeout(60_000);
  const page = await context.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => {
    const text = message.text();
    if (FAULT.test(text) && !expected?.test(text)) faults.push(text);
  });
  t.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  if (before) await page.addInitScript(before);
  await page.goto(url);
  if (ready) await page.evaluate(() => window.ridgeline.ready);
  return page;
}

export const settings = (page) => page.evaluate(() => window.ridgeline.settings());
export const set = (page, changes) => page.evaluate((each) => window.ridgeline.set(each), changes);
export const frame = (page) => page.evaluate(() => window.ridgeline.frame());
export const camera = async (page) => (await settings(page)).cam.split(',').map(Number);

/** Waits until a setting has a value, and the page has drawn a frame by itself since. */
export async function applied(page, key, value) {
  await page.waitForFunction(
    ([key, value]) => window.ridgeline.settings()[key] === value,
    [key, value],
  );
  await idle(page);
}

/** Waits for a still view to finish drawing. */
export function idle(page) {
  return page.evaluate(async () => {
    for (let calm = 0; calm < 3; calm = window.ridgeline.busy() ? 0 : calm + 1) {
      await new Promise(requestAnimationFrame);
    }
  });
}

/** What the visitor sees of the terrain, without the panels. */
export async function picture(page) {
  return PNG.sync.read(await page.screenshot({ style: '#overlay { opacity: 0 }' }));
}

function pixels({ data }) {
  return Array.from({ length: data.length / 4 }, (_, at) => data.subarray(4 * at, 4 * at + 3));
}

/** The share of pixels for which `test([r, g, b], index)` holds. */
export function share(picture, test) {
  return pixels(picture).filter(test).length / (picture.width * picture.height);
}

/** The share of pixels in which a channel differs by more than `tolerance`. */
export function difference(one, other, tolerance = 0) {
  return share(one, (rgb, at) =>
    rgb.some((value, channel) => Math.abs(value - other.data[4 * at + channel]) > tolerance),
  );
}

/** The share of pixels unlike their left neighbour: high on lit relief, near 0 on sky or a blank. */
export function detail(picture) {
  const green = (at) => picture.data[4 * at + 1];
  return share(
    picture,
    (_, at) => at % picture.width > 0 && Math.abs(green(at) - green(at - 1)) > 1,
  );
}

/** Drops files, each `{name, buffer}`, on the page. */
export async function drop(page, files) {
  const encoded = files.map(({ name, buffer }) => [name, buffer.toString('base64')]);
  const dataTransfer = await page.evaluateHandle((encoded) => {
    const transfer = new DataTransfer();
    for (const [name, base64] of encoded) {
      const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
      transfer.items.add(new File([bytes], name));
    }
    return transfer;
  }, encoded);
  await page.dispatchEvent('#view', 'dragenter', { dataTransfer });
  await page.dispatchEvent('#view', 'drop', { dataTransfer });
}
