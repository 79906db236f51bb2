// A headless Chromium with the built page and the benchmarks' own modules on one local server.

import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { ROOT, contentType, launch } from '../tests/page/harness.js';
import { terrariumTile } from './terrarium.js';
import { HEIGHT, WIDTH, poseOf } from './views.js';

/** @import { IncomingMessage, ServerResponse } from 'node:http' */
/** @import { Page } from 'playwright-core' */
/** @import { Heights, View } from './views.js' */

/**
 * @typedef {object} PageOptions
 * @property {boolean} [panels] Whether the panels show.
 * @property {boolean} [still] Whether it starts standing, and not flying.
 * @property {number} [width]
 * @property {number} [height]
 * @property {() => void} [before] It runs in the page ahead of the page's own scripts.
 */

/** Isolation gives timers of 5 µs in place of 100. The policy keeps every library from other hosts. */
const HEADERS = {
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-embedder-policy': 'require-corp',
  'content-security-policy': "default-src 'self' 'unsafe-inline' 'unsafe-eval' blob: data:",
};

export class Session {
  /** @type {number[]} The length of each range that has been served. */
  ranges = [];
  /** Whether the benchmarks only show that they run, with one view and one frame. */
  quick = false;
  origin = '';

  #server = createServer((request, response) => this.#answer(request, response));
  #browser;
  /** @type {Map<string, Buffer>} What pages have sent, by its path. */
  #uploads = new Map();
  /** @type {Heights | undefined} */
  #heights;

  static async start() {
    const session = new Session();
    await once(session.#server.listen(0, '127.0.0.1'), 'listening');
    session.origin = `http://127.0.0.1:${session.#server.address().port}`;
    session.#browser = await launch();
    return session;
  }

  get version() {
    return this.#browser.version();
  }

  /** @param {number} count How often something is measured in a full run. */
  rounds(count) {
    return this.quick ? 1 : count;
  }

  /**
   * Opens the real page, and waits for its first picture.
   * @param {Record<string, string>} settings
   * @param {PageOptions} [options]
   */
  async page(settings, options = {}) {
    const page = await this.#open(`index.html?${new URLSearchParams(settings)}`, options);
    if (!options.panels) await page.addStyleTag({ content: '#overlay { display: none }' });
    await page.evaluate(() => window.ridgeline.ready);
    return page;
  }

  /** Opens an empty page. */
  blank() {
    return this.#open('benches/browser/index.html', {});
  }

  /** Opens an empty page with `browser/ours.js` as `ours`. */
  async bench() {
    const page = await this.blank();
    await page.evaluate(async () => void (window.ours = await import('/benches/browser/ours.js')));
    return page;
  }

  /** Returns the heights of los-angeles, which `/heights` and `/terrarium/` serve from then on. */
  async heights() {
    if (this.#heights) return this.#heights;
    const bench = await this.bench();
    const shape = await bench.evaluate(async () => {
      const { samples, width, height, cell_m } = await window.ours.read({ terrain: 'los-angeles' });
      window.outgoing = samples;
      return { width, height, cell_m };
    });
    const samples = new Float32Array(new Uint8Array(await this.takeOutgoing(bench)).buffer);
    await bench.close();
    return (this.#heights = { ...shape, samples });
  }

  /**
   * Returns the poses of views of los-angeles.
   * @param {View[]} views
   */
  async poses(views) {
    const heights = await this.heights();
    return views.slice(0, this.rounds(views.length)).map((view) => poseOf(heights, view));
  }

  /**
   * Returns the bytes of a page's `window.outgoing`, an array too large for Playwright's own channel.
   * @param {Page} page
   */
  async takeOutgoing(page) {
    const path = `/upload/${crypto.randomUUID()}`;
    await page.evaluate(async (path) => {
      await fetch(path, { method: 'PUT', body: new Blob([window.outgoing]) });
    }, path);
    const bytes = this.#uploads.get(path);
    this.#uploads.delete(path);
    return bytes;
  }

  async close() {
    await this.#browser.close();
    this.#server.close();
  }

  /**
   * @param {string} path
   * @param {PageOptions} options
   */
  async #open(path, { width = WIDTH, height = HEIGHT, before, still }) {
    const page = await this.#browser.newPage({
      viewport: { width, height },
      reducedMotion: still ? 'reduce' : null,
    });
    page.setDefaultTimeout(120_000);
    page.on('pageerror', (error) => console.error(error));
    page.on('console', (message) => {
      if (message.text().includes('Content Security Policy')) console.error(message.text());
    });
    if (before) await page.addInitScript(before);
    await page.goto(`${this.origin}/${path}`);
    return page;
  }

  /**
   * @param {IncomingMessage} request
   * @param {ServerResponse} response
   */
  async #answer(request, response) {
    const { pathname } = new URL(request.url, this.origin);
    if (pathname.startsWith('/target/served/')) {
      return this.#sendRange(`.${pathname}`, request.headers.range, response);
    }
    if (pathname.startsWith('/upload/')) {
      this.#uploads.set(pathname, await buffer(request));
      return response.end();
    }
    const body = await this.#content(pathname).catch(() => null);
    if (!body) return response.writeHead(404).end();
    response.writeHead(200, { 'content-type': contentType(pathname), ...HEADERS }).end(body);
  }

  /** @param {string} pathname */
  async #content(pathname) {
    if (pathname === '/heights') return new Uint8Array(this.#heights.samples.buffer);
    if (pathname.startsWith('/terrarium/')) {
      const [zoom, x, y] = pathname.match(/\d+/g).map(Number);
      return terrariumTile(this.#heights, { zoom, x, y });
    }
    const folder = pathname.startsWith('/benches/') ? '.' : 'dist';
    return readFile(new URL(folder + pathname, ROOT));
  }

  /**
   * @param {string} file
   * @param {string} range
   * @param {ServerResponse} response
   */
  async #sendRange(file, range, response) {
    const found = await stat(file).catch(() => null);
    if (!found || !range) return response.writeHead(404).end();
    const [start, asked] = range.match(/\d+/g).map(Number);
    const end = Math.min(asked, found.size - 1);
    this.ranges.push(end - start + 1);
    response.writeHead(206, {
      'content-range': `bytes ${start}-${end}/${found.size}`,
      'content-length': end - start + 1,
    });
    createReadStream(file, { start, end }).pipe(response);
  }
}
