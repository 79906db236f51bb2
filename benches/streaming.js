// A COG of 32769x32769, packed here and served on loopback; and noise of the clipmap paper's size.

import { execFile } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { promisify } from 'node:util';
import { ms, table } from './figures.js';

/** @import { Session } from './session.js' */
/** @import { Page } from 'playwright-core' */

const FILE = 'target/served/large.tif';
const NOISE = { terrain: 'synth:fbm', samples: '216000x93600' };

/** @type {(program: string, ...words: string[]) => Promise<any>} */
const run = async (program, ...words) =>
  JSON.parse((await promisify(execFile)(`target/release/${program}`, words)).stdout);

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
 */
async function fly(page) {
  const browser = page.context().browser();
  await browser.startTracing(page, { categories: ['devtools.timeline'] });
  await page.waitForTimeout(60_000);
  const { traceEvents } = JSON.parse(await browser.stopTracing());
  const turns = traceEvents.filter(
    ({ name, args }) => name === 'FunctionCall' && args.data?.url?.endsWith('pump.js'),
  );
  /** @param {string} clock */
  const p99 = (clock) =>
    ms(
      turns.map((turn) => turn[clock] / 1000).sort((a, b) => a - b)[
        Math.floor(0.99 * turns.length)
      ],
    );
  const once_mb = await pageMb(page);
  await page.evaluate(async () => {
    const { ridgeline } = window;
    const [x, , z] = ridgeline.pose().split(',').map(Number);
    for (let east = x + 16_000; east <= x + 160_000; east += 8000) {
      await ridgeline.set({ cam: [east, ridgeline.groundM(east, z) + 400, z, 90, -6] });
      while (ridgeline.busy()) await new Promise((resolve) => setTimeout(resolve, 20));
    }
  });
  const tenfold_mb = await pageMb(page);
  await page.close();
  return [`${mb(once_mb)}, ${mb(tenfold_mb)}`, `${p99('tdur')}, ${p99('dur')}`];
}

/** @param {Session} session */
export async function streaming(session) {
  mkdirSync('target/served', { recursive: true });
  const start = performance.now();
  const packed = await run(
    'ridgeline',
    'pack',
    'synth:fbm',
    'samples=32769',
    '--step=1',
    `--out=${FILE}`,
  );
  const packing = `${mb(packed.bytes / 2 ** 20)} in ${Math.round((performance.now() - start) / 1000)} s`;
  const columns = [];
  for (const settings of [{ terrain: `${session.origin}/${FILE}` }, NOISE]) {
    const words = Object.entries(settings).map((pair) => pair.join('='));
    session.ranges.length = 0;
    const page = await session.page(
      { ...settings, look: 'plain', size: '1024x768' },
      { before: watchResources },
    );
    const kilobytes = Math.round(session.ranges.reduce((sum, bytes) => sum + bytes, 0) / 1000);
    const first =
      settings === NOISE
        ? ['', '']
        : [packing, `${kilobytes} KB in ${session.ranges.length} requests`];
    const inPage = await fly(page);
    /** @type {number[][]} */
    const laps = await run('examples/fly', ...words);
    const peaks = [laps[0], laps[4], laps[9]];
    const native = [peaks.map((peak) => mb(peak[0])), peaks.map((peak) => peak[1])];
    const found = await run('ridgeline', 'audit', ...words, 'time=58', '--sheets=4000');
    const faulty = found.crack_pixels + found.wrongly_culled_pixels;
    const audit = `${found.max_error_px.toFixed(2)} px, ${faulty}, ${found.unjudged_pixels ?? 0}`;
    columns.push([...first, ...native.map((row) => row.join(', ')), ...inPage, audit]);
  }
  rmSync(FILE);
  const names = [
    'Packed to',
    'First picture',
    'Native process after one flight, five and ten',
    'The most sheets that it has held by then',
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
