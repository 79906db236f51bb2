// Runs the benchmarks that are named, or all, and prints each one's tables. `docs/performance.md` has
// the options.

import { parseArgs } from 'node:util';
import { mesh, viewshed } from './analysis.js';
import * as cpu from './cpu.js';
import { defaultLod } from './default-lod.js';
import * as families from './families.js';
import { write } from './figures.js';
import { culling } from './frames.js';
import { overdraw } from './overdraw.js';
import { race } from './race.js';
import * as scenes from './scenes.js';
import { Session } from './session.js';
import { bytes, compression, streaming } from './streaming.js';

/** Each returns the table that has its name in docs/, or several tables by their names. */
const BENCHMARKS = {
  race,
  'default-lod': defaultLod,
  culling,
  overdraw,
  visibility: cpu.visibility,
  scaling: cpu.scaling,
  preparation: cpu.preparation,
  loading: cpu.loading,
  roam: families.roam,
  chunked: families.chunked,
  streaming,
  bytes,
  compression,
  objects: scenes.objects,
  movers: scenes.movers,
  spheres: scenes.spheres,
  surfaces: scenes.surfaces,
  viewshed,
  mesh,
};

/** @param {string} message */
function refuse(message) {
  console.error(message);
  process.exit(2);
}

function readArguments() {
  const options = {
    write: { type: 'boolean' },
    quick: { type: 'boolean' },
    peers: { type: 'string' },
    views: { type: 'string' },
  };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return refuse(error.message);
  }
}

const { values: options, positionals: named } = readArguments();
const unknown = named.find((name) => !(name in BENCHMARKS));
if (unknown) {
  refuse(`there is no benchmark "${unknown}"; they are ${Object.keys(BENCHMARKS).join(', ')}`);
}
if (options.write && (options.quick || options.peers || options.views)) {
  refuse('--write takes whole runs only: leave out --quick, --peers and --views');
}

// Playwright answers these signals only by closing its browser, and the next benchmark would start.
for (const signal of ['SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));

for (const name of named.length ? named : Object.keys(BENCHMARKS)) {
  // Each has a browser of its own, so that one that fails leaves no page running beside the next.
  const session = await Session.start();
  session.quick = Boolean(options.quick);
  const start = performance.now();
  try {
    const found = await BENCHMARKS[name](session, options);
    const seconds = Math.round((performance.now() - start) / 1000);
    console.log(`\n${name}, in Chromium ${session.version}, took ${seconds} s`);
    const tables = typeof found === 'string' ? { [name]: found } : found;
    for (const [mark, table] of Object.entries(tables)) {
      console.log(`\n${table}`);
      if (options.write) await write(mark, table);
    }
  } catch (error) {
    console.error(`\n${name} failed:`, error);
    process.exitCode = 1;
  } finally {
    await session.close();
  }
}
