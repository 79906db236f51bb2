// For `scripts/installs`: judges a picture from an installed command, or a site that embeds the package.

import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { PNG } from 'pngjs';
import * as h from './page/harness.js';

const [kind, path] = process.argv.slice(2);

if (kind === 'picture') {
  assert.ok(h.detail(PNG.sync.read(await readFile(path))) > 0.3, `${path} shows no terrain`);
} else {
  const vite = await import(pathToFileURL(createRequire(`${path}/`).resolve('vite')));
  const options = { root: path, logLevel: 'warn', server: { host: '127.0.0.1' } };
  const [built, developing] = [
    await h.serve({}, pathToFileURL(`${path}/dist/`)),
    await vite.createServer(options),
  ];
  const browser = await h.launch();
  await developing.listen();
  try {
    for (const address of [built.page, developing.resolvedUrls.local[0]]) {
      const page = await browser.newPage({ viewport: { width: 640, height: 240 } });
      page.on('pageerror', (error) => console.error(error));
      await page.goto(address);
      await page.locator('[data-triangles]').waitFor({ timeout: 120_000 });
      for (const canvas of await page.locator('canvas').all()) {
        assert.ok(
          h.detail(PNG.sync.read(await canvas.screenshot())) > 0.1,
          `${address} shows no terrain`,
        );
      }
    }
  } finally {
    await Promise.all([browser.close(), built.close(), developing.close()]);
  }
}
console.log(`${kind} ok`);
