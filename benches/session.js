// A headless Chromium with the built page and the benchmarks' own modules on one local server.

import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { ROOT, contentType, launch } from '../tests/page/harness.js';

/** @typedef {Awaited<ReturnType<typeof start>>} Session */

export async function start() {
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, 'http://127.0.0.1');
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
  const browser = await launch();

  /** @param {string} path */
  async function open(path, viewport = { width: 1024, height: 768 }) {
    const page = await browser.newPage({ viewport });
    page.on('pageerror', (error) => console.error(error));
    await page.goto(`http://127.0.0.1:${server.address().port}/${path}`);
    return page;
  }

  return {
    version: browser.version(),
    /**
     * The real page, without its panels unless they are asked for.
     * @param {Record<string, string>} settings
     */
    async page(settings, { panels = false, width = 1024, height = 768 } = {}) {
      const page = await open(`index.html?${new URLSearchParams(settings)}`, { width, height });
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
