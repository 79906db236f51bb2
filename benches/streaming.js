// A COG of 32769x32769, packed here and served on loopback; and noise of the clipmap paper's size.

import { existsSync, mkdirSync } from 'node:fs';
import { ms, percentile, table } from './figures.js';
import { settle } from './frames.js';
import { run } from './native.js';

/** @import { Session } from './session.js' */
/** @import { Page } from 'playwright-core' */

const NOISE = { terrain: 'synth:fbm', samples: '216000x93600' };

/** @param {number} megabytes */
const mb = (megabytes) => `${Math.round(megabytes)} MB`;

/** Runs in the page before its own scripts, and keeps count of its GPU resources. */
function watchResources() {
  const live = new Map();
  const gone = new FinalizationRegistry((key) => live.delete(key));
  const texelBytes = { rg8unorm: 2, rg32float: 8, rg32uint: 8 };
  for (const name of ['createBuffer', 'createTexture']) {
    const create = GPUDevice.prototype[name];
    GPUDevice.prototype[name] = function (descriptor) {
      const [made, key] = [create.call(this, descriptor), Symbol()];
      const texels = made.width * made.height * made.depthOrArrayLayers;
      live.set(key, made.size ?? texels * (texelBytes[made.format] ?? 4));
      gone.register(made, key);
      const destroy = made.destroy.bind(made);
      made.destroy = () => (live.delete(key), destroy());
      return made;
    };
  }
  window.gpuBytes = () => [...live.values()].reduce((sum, bytes) => sum + bytes, 0);
}

/**
 * Wasm memory, which never shrinks, in the page and in its first worker; and GPU resources.
 * @param {Page} page
 */
async function pageMb(page) {
  /** @param {string} module */
  const wasmBytes = async (module) =>
    (await (await import(module)).default()).memory.buffer.byteLength;
  const parts = [
    await page.evaluate(wasmBytes, '/wasm/viewer.js'),
    await page.evaluate(wasmBytes, '/wasm/studio.js'),
    await page.workers()[0].evaluate(wasmBytes, '/wasm/worker.js'),
    await page.evaluate(() => window.gpuBytes()),
  ];
  return parts.reduce((sum, bytes) => sum + bytes) / 2 ** 20;
}

/**
 * Flies the real page: its own flight in real time, and then nine times as far in steps.
 * @param {Page} page
 * @param {number} seconds How long it flies in real time.
 */
async function fly(page, seconds) {
  const browser = page.context().browser();
  await browser.startTracing(page, { categories: ['devtools.timeline'] });
  await page.waitForTimeout(1000 * seconds);
  const { traceEvents } = JSON.parse(await browser.stopTracing());
  const turns = traceEvents.filter(
    ({ name, args }) => name === 'FunctionCall' && args.data?.url?.endsWith('stream-scheduler.js'),
  );
  /** @param {string} clock */
  const p99 = (clock) =>
    ms(
      percentile(
        turns.map((turn) => turn[clock] / 1000),
        0.99,
      ),
    );
  const once_mb = await pageMb(page);
  await page.evaluate(async () => {
    const { ridgeline } = window;
    const [x, , z] = ridgeline.pose().split(',').map(Number);
    for (let east = x + 16_000; east <= x + 11000 * seconds; east += 8000) {
      await ridgeline.set({ cam: [east, ridgeline.heightAt(east, z) + 400, z, 90, -6] });
      while (ridgeline.busy()) await new Promise((resolve) => setTimeout(resolve, 20));
    }
  });
  const tenfold_mb = await pageMb(page);
  await page.close();
  return [`${mb(once_mb)}, ${mb(tenfold_mb)}`, `${p99('tdur')}, ${p99('dur')}`];
}

/** @param {Session} session */
const cogSamples = (session) => (session.quick ? 4097 : 32769);

/** @param {Session} session */
const cogPath = (session) => `target/served/fbm-${cogSamples(session)}.tif`;

/** @param {Session} session */
function pack(session) {
  mkdirSync('target/served', { recursive: true });
  const words = [`samples=${cogSamples(session)}`, '--step=1', `--out=${cogPath(session)}`];
  return run('ridgeline', 'pack', 'synth:fbm', ...words);
}

/**
 * Counts what a still view at the flight's start fetches. It uses the COG of an earlier run, if any.
 * @param {Session} session
 */
export async function bytes(session) {
  if (!existsSync(cogPath(session))) await pack(session);
  const fetched = () => {
    const kilobytes = Math.round(session.ranges.reduce((sum, bytes) => sum + bytes, 0) / 1000);
    return `${kilobytes.toLocaleString('en')} KB in ${session.ranges.length} requests`;
  };
  session.ranges.length = 0;
  const terrain = `${session.origin}/${cogPath(session)}`;
  const settings = { terrain, stream: 'on', look: 'plain', size: '1024x768' };
  const page = await session.page(settings, { still: true });
  const first = fetched();
  await settle(page, {});
  await page.close();
  return table(['To the first picture', 'To the complete view'], [[first, fetched()]]);
}

/** @param {Session} session */
export async function streaming(session) {
  const start = performance.now();
  const packed = await pack(session);
  const packing = `${mb(packed.bytes / 2 ** 20)} in ${Math.round((performance.now() - start) / 1000)} s`;
  const columns = [];
  for (const settings of [{ terrain: `${session.origin}/${cogPath(session)}` }, NOISE]) {
    const words = Object.entries(settings).map((pair) => pair.join('='));
    const page = await session.page(
      { ...settings, look: 'plain', size: '1024x768' },
      { before: watchResources },
    );
    const inPage = await fly(page, session.rounds(60));
    /** @type {number[][]} */
    const laps = await run('examples/fly', ...words);
    const peaks = [laps[0], laps[4], laps[9]];
    const native = [peaks.map((peak) => mb(peak[0])), peaks.map((peak) => peak[1])];
    const found = await run('ridgeline', 'audit', ...words, 'time=58', '--sheets=4000');
    const faulty = found.crack_pixels + found.wrongly_culled_pixels;
    const audit = `${found.max_error_px.toFixed(2)} px, ${faulty}, ${found.unjudged_pixels ?? 0}`;
    columns.push([
      settings === NOISE ? '' : packing,
      ...native.map((row) => row.join(', ')),
      ...inPage,
      audit,
    ]);
  }
  const names = [
    'Packed to',
    'Native process after one flight, five and ten',
    'The most height tiles that it has held by then',
    'The page after one flight, and after ten',
    'A turn on the main thread at the 99th percentile: its own time, and with waiting',
    'Audit: largest error, faulty pixels, unjudged pixels',
  ];
  return table(
    ['', 'COG, 32769x32769', 'Noise, 216000x93600'],
    names.map((name, row) => [name, ...columns.map((column) => column[row])]),
  );
}

export async function compression() {
  const rows = [];
  for (const error of ['0.5', '1', '2', '5', '10']) {
    const { compression: found } = await run(
      'ridgeline',
      'info',
      'los-angeles',
      `compress=${error}`,
    );
    rows.push([
      error,
      `${(found.bytes / 1e6).toFixed(2)} MB`,
      found.ratio.toFixed(1),
      `${found.rms_error_m.toFixed(2)} m`,
    ]);
  }
  return table(['`compress`', 'Size', 'Ratio', 'RMS error'], rows);
}
