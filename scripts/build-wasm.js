// Trunk runs this to build the page's wasm modules.
//
// For release it builds each module with only the code that it calls, optimised as a whole. Otherwise it
// builds one module with everything, quickly, and the others' names stand for that one.

import { execFile, spawnSync } from 'node:child_process';
import { link, mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { shortenImports } from './shorten-imports.js';

const MODULES = ['viewer', 'studio', 'worker', 'webgl'];
const TARGET = 'wasm32-unknown-unknown';
/** The first picture waits for the `viewer` module, so that one is optimised for size. */
const FOR_SIZE = ['--config', 'profile.web.package.ridgeline.opt-level="s"'];
/** What rustc uses beyond the first version of wasm. */
const WASM_FEATURES = [
  'bulk-memory',
  'multivalue',
  'mutable-globals',
  'nontrapping-float-to-int',
  'reference-types',
  'sign-ext',
  'simd',
];

const isRelease = process.env.TRUNK_PROFILE === 'release';
const run = promisify(execFile);
const folder = join(process.env.TRUNK_STAGING_DIR, 'wasm');

/**
 * Builds one of the crate's programs, and returns its path.
 * @param {string} profile
 * @param {string} feature
 * @param {string} program
 * @param {string[]} [options] More arguments for cargo.
 */
function cargoBuild(profile, feature, program, options = []) {
  const { status } = spawnSync(
    'cargo',
    [
      ...['build', '--locked', '--target', TARGET, '--profile', profile],
      ...['--no-default-features', '--features', feature],
      ...['--bin', program, ...options],
    ],
    { stdio: 'inherit' },
  );
  if (status !== 0) process.exit(1);
  return join(process.env.CARGO_TARGET_DIR ?? 'target', TARGET, profile, `${program}.wasm`);
}

/**
 * Writes a module and its JavaScript glue into the page.
 * @param {string} program The path of the wasm that cargo built.
 * @param {string} name
 */
async function bindgen(program, name) {
  const stripped = isRelease ? ['--remove-name-section', '--remove-producers-section'] : [];
  await run('wasm-bindgen', [
    '--target',
    'web',
    ...stripped,
    '--out-dir',
    folder,
    '--out-name',
    name,
    program,
  ]);
  await rm(join(folder, `${name}_bg.wasm.d.ts`));
}

/** @param {string} name */
async function optimise(name) {
  const path = join(folder, `${name}_bg.wasm`);
  const features = WASM_FEATURES.map((feature) => `--enable-${feature}`);
  const level = name === 'viewer' ? '-Oz' : '-O1';
  await run('node', ['node_modules/binaryen/bin/wasm-opt', level, ...features, path, '-o', path]);
  await shortenImports(path, join(folder, `${name}.js`));
}

async function buildForRelease() {
  await bindgen(cargoBuild('web', 'web', 'viewer', FOR_SIZE), 'viewer');
  await bindgen(cargoBuild('web', 'web', 'studio'), 'studio');
  // The projection library stays in any module that depends on it, and only the worker calls it.
  await bindgen(cargoBuild('web', 'web,projections', 'worker'), 'worker');
  await bindgen(cargoBuild('web', 'webgl', 'studio'), 'webgl');
  await Promise.all(MODULES.map(optimise));
}

async function buildQuickly() {
  await bindgen(cargoBuild('web-dev', 'webgl,projections', 'development'), 'development');
  const alias = "export * from './development.js';\nexport { default } from './development.js';\n";
  for (const name of MODULES) {
    await writeFile(join(folder, `${name}.js`), alias);
    await writeFile(join(folder, `${name}.d.ts`), alias);
    await link(join(folder, 'development_bg.wasm'), join(folder, `${name}_bg.wasm`));
  }
}

await mkdir(folder, { recursive: true });
await (isRelease ? buildForRelease() : buildQuickly());
