// The viewshed beside GDAL's and the exported mesh beside delatin's, natively.

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import Delatin from 'delatin';
import { validateBytes } from 'gltf-validator';
import { median, ms, table, thousands, times } from './figures.js';
import { run, scratch } from './native.js';

/** @import { Session } from './session.js' */

const TERRAIN = 'assets/los-angeles.tif';

/** The viewshed's terrain is given square cells in UTM, since `gdal_viewshed` needs metres. */
const VIEWSHED_GRID = { column: 1552, row: 1552, side: 2049, cell_m: 30 };
const NORTH_WEST = { easting: 400_000, northing: 3_860_000 };
const EYES = [
  { label: '2 m above the middle', column: 1024, row: 1024, eye_m: 2 },
  { label: '10 m above a mountainside', column: 1823, row: 1246, eye_m: 10 },
  { label: '3 km above the middle', column: 1024, row: 1024, eye_m: 3000 },
];

const MESH_CROP = { column: 2576, row: 1950, side: 1025 };

/** @type {(program: string, ...words: unknown[]) => void} */
const gdal = (program, ...words) => void execFileSync(program, ['-q', ...words.map(String)]);

/**
 * Returns the values of a raster, as GDAL reads them.
 * @param {string} file
 * @param {unknown[]} options Those of `gdal_translate`.
 */
function readRaster(file, ...options) {
  const raw = scratch('raster.raw');
  gdal('gdal_translate', '-of', 'ENVI', '-ot', 'Float32', ...options, file, raw);
  return new Float32Array(new Uint8Array(readFileSync(raw)).buffer);
}

/**
 * Runs some jobs in turns, and returns the median milliseconds of each.
 * @param {number} rounds
 * @param {(() => unknown)[]} jobs
 */
async function timeInTurns(rounds, jobs) {
  const times_ms = jobs.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, job] of jobs.entries()) {
      const start = performance.now();
      await job();
      times_ms[at].push(performance.now() - start);
    }
  }
  return times_ms.map(median);
}

/** @param {Session} session */
export async function viewshed(session) {
  const { side, cell_m } = VIEWSHED_GRID;
  const { easting, northing } = NORTH_WEST;
  const dem = scratch('viewshed-dem.tif');
  const window = ['-srcwin', VIEWSHED_GRID.column, VIEWSHED_GRID.row, side, side];
  const corners = [easting, northing, easting + side * cell_m, northing - side * cell_m];
  gdal('gdal_translate', ...window, '-a_srs', 'EPSG:32611', '-a_ullr', ...corners, TERRAIN, dem);
  const spacing_m = (await run('ridgeline', 'info', dem)).cell_m;

  const theirFile = scratch('viewshed-gdal.tif');
  const ourFile = scratch('viewshed.tif');
  const rows = [];
  for (const { label, column, row, eye_m } of EYES.slice(0, session.rounds(EYES.length))) {
    const place = [
      '-ox',
      easting + (column + 0.5) * cell_m,
      '-oy',
      northing - (row + 0.5) * cell_m,
    ];
    const theirs = [...place, '-oz', eye_m, '-cc', 6 / 7, '-vv', 1, dem, theirFile];
    const from = `--from=${column * spacing_m[0]},${row * spacing_m[1]}`;
    const ours = ['viewshed', `terrain=${dem}`, from, `--eye=${eye_m}`, `--out=${ourFile}`];
    const [theirs_ms, ours_ms] = await timeInTurns(session.rounds(7), [
      () => gdal('gdal_viewshed', ...theirs),
      () => run('ridgeline', ...ours),
    ]);

    const [theirValues, values] = [theirFile, ourFile].map((file) => readRaster(file));
    /** @param {(value: number, at: number) => boolean} test */
    const percent = (test) => `${((100 * values.filter(test).length) / values.length).toFixed(1)}%`;
    rows.push([
      label,
      percent((value) => value === 1),
      ms(theirs_ms),
      ms(ours_ms),
      times(theirs_ms / ours_ms),
      percent((value, at) => value !== theirValues[at]),
    ]);
  }
  return table(['Eye', 'Seen', '`gdal_viewshed`', 'Ours', 'Faster by', 'GDAL differs at'], rows);
}

/**
 * Fails if Khronos's validator has an error or a warning about a file.
 * @param {string} file
 */
async function validate(file) {
  const { issues } = await validateBytes(new Uint8Array(readFileSync(file)));
  if (issues.numErrors + issues.numWarnings > 0) {
    throw new Error(`${file} is not valid glTF: ${JSON.stringify(issues.messages)}`);
  }
}

/** @param {Session} session */
export async function mesh(session) {
  const { column, row, side } = MESH_CROP;
  const samples = readRaster(TERRAIN, '-srcwin', column, row, side, side);
  const file = scratch('mesh.glb');
  const terrain = [`terrain=${TERRAIN}`, `crop=${column},${row},${side},${side}`];
  /** @type {(...words: string[]) => Promise<{triangles: number}>} */
  const exportMesh = (...words) => run('ridgeline', 'export', ...terrain, ...words, '--out', file);

  const rows = [];
  for (const error_m of [30, 10, 3].slice(0, session.rounds(3))) {
    let theirs;
    let ours;
    const [theirs_ms, ours_ms] = await timeInTurns(session.rounds(3), [
      () => (theirs = new Delatin(samples, side, side)).run(error_m),
      async () => (ours = await exportMesh(`--max-error=${error_m}`)),
    ]);
    await validate(file);
    const theirTriangles = theirs.triangles.length / 3;
    rows.push([
      `${error_m} m`,
      `${thousands(theirTriangles)} in ${ms(theirs_ms)}`,
      `${thousands(ours.triangles)} in ${ms(ours_ms)}`,
      times(ours.triangles / theirTriangles),
      times(theirs_ms / ours_ms),
    ]);
  }
  await exportMesh('--max-error=30', 'drape=docs/pictures/canyon.jpg');
  await validate(file);
  return table(
    ['Error', "delatin's triangles", 'Ours', 'Triangles over theirs', 'Faster by'],
    rows,
  );
}
