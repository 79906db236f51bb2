// A headless Chromium with the built page and the benchmarks' own modules on one local server.

import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { createServer } from 'node:http';
import { ROOT, contentType, launch } from '../tests/page/harness.js';

/** @typedef {Awaited<ReturnType<typeof start>>} Session */

export async function start() {
  /** @type {number[]} The length of each range that has been served. */
  const ranges = [];
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, 'http://127.0.0.1');
    if (pathname.startsWith('/target/served/')) {
      const { size } = await stat(`.${pathname}`);
      const [start, asked] = request.headers.range.match(/\d+/g).map(Number);
      const end = Math.min(asked, size - 1);
      ranges.push(end - start + 1);
      response.writeHead(206, {
        'content-range': `bytes ${start}-${end}/${size}`,
        'content-length': end - start + 1,
      });
      return createReadStream(`.${pathname}`, { start, end }).pipe(response);
    }
    const file = pathname.startsWith('/benches/') ? `.${pathname}` : `dist${pathname}`;
    const body = await readFile(new URL(file, ROOT)).catch(() => null);
    if (!body) return response.writeHead(404).end();
    // Isolation gives timers of 5 µs in place of 100.
    response.writeHead(200, {
      'content-type': contentType(file),
      'cross-origin-opener-policy': 'same-origin',
      'cross-origin-embedder-policy': 'require-corp',
    });
    response.end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const [origin, browser] = [`http://127.0.0.1:${server.address().port}`, await launch()];

  /** @param {string} path */
  async function open(
    path,
    viewport = { width: 1024, height: 768 },
    before = () => {},
    still = false,
  ) {
    const page = await browser.newPage({ viewport, reducedMotion: still ? 'reduce' : null });
    page.on('pageerror', (error) => console.error(error));
    await page.addInitScript(before);
    await page.goto(`${origin}/${path}`);
    return page;
  }

  return {
    version: browser.version(),
    origin,
    ranges,
    /**
     * The real page, without its panels unless they are asked for. A `still` one does not fly.
     * @param {Record<string, string>} settings
     */
    async page(settings, { panels = false, width = 1024, height = 768, before, still } = {}) {
      const page = await open(
        `index.html?${new URLSearchParams(settings)}`,
        { width, height },
        before,
        still,
      );
      if (!panels) await page.addStyleTag({ content: '#overlay { display: none }' });
      await page.evaluate(() => window.ridgeline.ready);
      return page;
    },
    /** An empty page with `browser/ours.js` and `browser/views.js` as `ours` and `views`. */
    async bench() {
      const page = await open('benches/browser/index.html');
      await page.evaluate(async () => {
        window.ours = await import('/benches/browser/ours.js');
        window.views = await import('/benches/browser/views.js');
      });
      return page;
    },
    async close() {
      await browser.close();
      server.close();
    },
  };
}
