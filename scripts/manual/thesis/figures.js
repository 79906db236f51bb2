// What the thesis measured: mean frames a second, from its tables 6-3 to 6-20.

/**
 * @typedef {object} Table
 * @property {string} experiment
 * @property {number} side Samples along the side of the terrain.
 * @property {string} source
 * @property {(number | null)[][]} fps For each of ALGORITHMS, in the order of our variants.
 */

export const ALGORITHMS = ['brute-force', 'geomipmap', 'gpu-terrain'];
export const SIDES = [257, 513, 1025, 2049];

/** @type {(experiment: string, side: number, source: string, ...rows: string[]) => Table} */
const table = (experiment, side, source, ...rows) => ({
  experiment,
  side,
  source,
  fps: rows.map((row) => row.split(' ').map((cell) => Number(cell) || null)),
});

export const TABLES = [
  table('culling', 2049, '6-6 to 6-8, laptop', '2 13 50', '2 17 52', '17 50 81'),
  table('tile-size', 2049, '6-3 to 6-5, laptop', '33 50 22 7', '31 52 50 26', '122 81 32 12'),
  table('transport', 2049, '6-9 to 6-11, desktop', '333 - 249', '337 - 308', '782 - 298'),
  table('horizon-error', 1025, '6-12, laptop', '96 90 83 83', '100 102 79 79', '123 117 95 96'),
  table('lod-error', 1025, '6-13, laptop', '-', '92 103 115 123', '94 117 158 189'),
  table('cracks', 2049, '6-14 and 6-15, laptop', '-', '58 52 52 55', '95 81 82'),
  table('morphing', 1025, '6-16, laptop', '-', '105 103', '127 117'),
  table('primitive', 1025, '6-17, laptop', '81 90', '102 102', '107 117'),
  table(
    'vertex-cache',
    1025,
    '6-18, laptop',
    '91 88 92 91 90',
    '98 99 100 101 102',
    '129 118 121 116 116',
  ),
  table('resolution', 1025, '6-19, laptop', '100 98 90 88', '121 113 102 99', '165 140 117 114'),
];

/** Table 6-20, on the laptop: for each of ALGORITHMS, on each of SIDES. */
export const BY_SIZE = [
  [200, 137, 90, 50],
  [197, 156, 103, 53],
  [194, 165, 117, 82],
];
