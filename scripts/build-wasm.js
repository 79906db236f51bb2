// Trunk runs this to build the page's wasm modules.
//
// For release it builds each module with only the code that it calls, optimised as a whole. Otherwise it
// builds one module with everything, quickly, and the others' names stand for that one.

import { execFile, spawnSync } from 'node:child_process';
import { link, mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';

const MODULES = ['viewer', 'studio', 'worker', 'webgl'];
const TARGET = 'wasm32-unknown-unknown';
/** What rustc uses beyond the first version of wasm. A stripped module no longer says so itself. */
const WASM_FEATURES = [
  'bulk-memory',
  'multivalue',
  'mutable-globals',
  'nontrapping-float-to-int',
  'reference-types',
  'sign-ext',
  'simd',
];

const run = promisify(execFile);
const folder = join(process.env.TRUNK_STAGING_DIR, 'wasm');

/**
 * Builds some of the crate's programs, and returns the folder that has them.
 * @param {string} profile
 * @param {string} feature
 * @param {string[]} programs
 */
function cargoBuild(profile, feature, programs) {
  const { status } = spawnSync(
    'cargo',
    [
      ...['build', '--locked', '--target', TARGET, '--profile', profile],
      ...['--no-default-features', '--features', feature],
      ...programs.flatMap((name) => ['--bin', name]),
    ],
    { stdio: 'inherit' },
  );
  if (status !== 0) process.exit(1);
  return join(process.env.CARGO_TARGET_DIR ?? 'target', TARGET, profile);
}

/**
 * Writes a module and its JavaScript glue into the page.
 * @param {string} program The path of the wasm that cargo built.
 * @param {string} name
 */
async function bindgen(program, name) {
  await run('wasm-bindgen', ['--target', 'web', '--out-dir', folder, '--out-name', name, program]);
  await rm(join(folder, `${name}_bg.wasm.d.ts`));
}

/** @param {string} name */
async function optimise(name) {
  const path = join(folder, `${name}_bg.wasm`);
  const features = WASM_FEATURES.map((feature) => `--enable-${feature}`);
  await run('node', ['node_modules/binaryen/bin/wasm-opt', '-O2', ...features, path, '-o', path]);
}

async function buildForRelease() {
  const onWebgpu = ['viewer', 'studio'];
  const built = cargoBuild('web', 'web', onWebgpu);
  await Promise.all(onWebgpu.map((name) => bindgen(join(built, `${name}.wasm`), name)));
  // The projection library stays in any module that depends on it, and only the worker calls it.
  await bindgen(join(cargoBuild('web', 'web,projections', ['worker']), 'worker.wasm'), 'worker');
  await bindgen(join(cargoBuild('web', 'webgl', ['studio']), 'studio.wasm'), 'webgl');
  await Promise.all(MODULES.map(optimise));
}

async function buildQuickly() {
  const built = cargoBuild('web-dev', 'webgl,projections', ['development']);
  await bindgen(join(built, 'development.wasm'), 'development');
  const alias = "export * from './development.js';\nexport { default } from './development.js';\n";
  for (const name of MODULES) {
    await writeFile(join(folder, `${name}.js`), alias);
    await writeFile(join(folder, `${name}.d.ts`), alias);
    await link(join(folder, 'development_bg.wasm'), join(folder, `${name}_bg.wasm`));
  }
}

await mkdir(folder, { recursive: true });
await (process.env.TRUNK_PROFILE === 'release' ? buildForRelease() : buildQuickly());
