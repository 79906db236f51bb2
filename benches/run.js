// Runs the benchmarks that are named, or all, and prints each one's table. With `--write`, each
// table also replaces the one between its two `<!-- NAME -->` lines in docs/.

import * as cpu from './cpu.js';
import * as families from './families.js';
import { write } from './figures.js';
import * as frames from './frames.js';
import { overdraw } from './overdraw.js';
import * as scenes from './scenes.js';
import { start } from './session.js';
import { compression, streaming } from './streaming.js';

const BENCHMARKS = {
  maplibre: frames.maplibre,
  looks: frames.looks,
  culling: frames.culling,
  overdraw,
  visibility: cpu.visibility,
  scaling: cpu.scaling,
  preparation: cpu.preparation,
  loading: cpu.loading,
  roam: families.roam,
  chunked: families.chunked,
  streaming,
  compression,
  objects: scenes.objects,
  movers: scenes.movers,
  spheres: scenes.spheres,
  surfaces: scenes.surfaces,
};

const named = process.argv.slice(2).filter((word) => word !== '--write');
const unknown = named.find((name) => !(name in BENCHMARKS));
if (unknown) {
  console.error(
    `there is no benchmark "${unknown}"; they are ${Object.keys(BENCHMARKS).join(', ')}`,
  );
  process.exit(2);
}

const session = await start();
try {
  for (const name of named.length ? named : Object.keys(BENCHMARKS)) {
    const table = await BENCHMARKS[name](session);
    console.log(`\n${name}, in Chromium ${session.version}\n\n${table}`);
    if (process.argv.includes('--write')) await write(name, table);
  }
} finally {
  await session.close();
}
