// Remakes the pictures, the plot and the table of docs/algorithms.md.

import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { table, write } from '../../benches/figures.js';

/** @typedef {{lod: string, triangles: number, frame_ms: {median: number}, max_error_px: number}} Series */

const PROGRAM = 'target/release/ridgeline';
const [FOLDER, RESULTS] = ['docs/pictures', 'target/algorithms'];
const COLOURS = {
  'brute-force': '#555555',
  geomipmap: '#0072b2',
  'gpu-terrain': '#56b4e9',
  roam: '#d55e00',
  rottger: '#e69f00',
  chunked: '#cc79a7',
  clipmap: '#009e73',
  cdlod: '#7a4fc9',
  'rtin-ladder': '#000000',
};
const VIEW = 'crop=256,256,513,513 cam=6500,2500,15200,0,-22 size=400x225 error=2.5 tile=17';
const ERRORS_PX = [2, 4, 8];

/** @param {string[]} words */
const run = (...words) => execFileSync(PROGRAM, words, { stdio: ['ignore', 'pipe', 'inherit'] });

/**
 * The triangles that a curve has at a measured error, if it gets there.
 * @param {Series[]} curve
 * @param {number} error_px
 */
function trianglesAt(curve, error_px) {
  if (curve.length < 2) return NaN;
  const next = curve.findIndex((point) => point.max_error_px >= error_px);
  if (next < 0 || curve[0].max_error_px > error_px) return NaN;
  const [a, b] = curve.slice(Math.max(next - 1, 0));
  const share = Math.log(error_px / a.max_error_px) / Math.log(b.max_error_px / a.max_error_px);
  return a.triangles * (b.triangles / a.triangles) ** share;
}

/**
 * One chart with logarithmic axes. What has no error is a level line.
 * @param {Record<string, Series[]>} curves
 * @param {string} title
 * @param {(point: Series) => number} cost
 * @param {number} left
 */
function chart(curves, title, cost, left) {
  const [width, height, top] = [340, 280, 30];
  const costs = Object.values(curves).flat().map(cost);
  const [least, most] = [Math.min(...costs) / 1.2, Math.max(...costs) * 1.2];
  const x = (error_px) => (left + (width * Math.log2(error_px / 0.5)) / 7).toFixed(1);
  const y = (value) =>
    (top + (height * Math.log(most / value)) / Math.log(most / least)).toFixed(1);
  const text = (atX, atY, anchor, words) =>
    `<text x="${atX}" y="${atY}" text-anchor="${anchor}">${words}</text>`;
  const parts = [
    text(left, top - 12, 'start', `<tspan font-weight="bold">${title}</tspan>`),
    text(left + width / 2, top + height + 36, 'middle', 'Largest measured error, pixels'),
  ];
  for (let error_px = 0.5; error_px <= 64; error_px *= 2) {
    parts.push(`<path d="M${x(error_px)} ${top}v${height}" stroke="#e4e4e4"/>`);
    parts.push(text(x(error_px), top + height + 16, 'middle', error_px));
  }
  const rounds = [-2, -1, 0, 1, 2, 3, 4].flatMap((power) =>
    [1, 2, 5].map((n) => Number(`${n}e${power}`)),
  );
  for (const value of rounds.filter((value) => value > least && value < most)) {
    parts.push(`<path d="M${left} ${y(value)}h${width}" stroke="#e4e4e4"/>`);
    parts.push(text(left - 6, Number(y(value)) + 4, 'end', value));
  }
  for (const [lod, curve] of Object.entries(curves)) {
    const stroke = `stroke="${COLOURS[lod]}" stroke-width="2" fill="none"`;
    if (curve.length === 1) {
      parts.push(
        `<path d="M${left} ${y(cost(curve[0]))}h${width}" ${stroke} stroke-dasharray="5 4"/>`,
      );
      continue;
    }
    const shown = curve.filter((point) => point.max_error_px >= 0.5 && point.max_error_px <= 64);
    const places = shown.map((point) => [x(point.max_error_px), y(cost(point))]);
    parts.push(`<polyline points="${places.join(' ')}" ${stroke}/>`);
    parts.push(
      ...places.map(([cx, cy]) => `<circle cx="${cx}" cy="${cy}" r="3" fill="${COLOURS[lod]}"/>`),
    );
  }
  return parts;
}

/**
 * @param {Record<string, Series[]>} curves
 * @param {{name: string, software: boolean}} adapter
 */
function plot(curves, adapter) {
  const key = Object.entries(COLOURS).map(
    ([lod, colour], at) =>
      `<circle cx="${36 + 88 * at}" cy="372" r="5" fill="${colour}"/><text x="${46 + 88 * at}" y="376">${lod}</text>`,
  );
  const where = adapter.software ? 'software adapter' : adapter.name.replace(/[<&]/g, '');
  return [
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 820 392" font-family="sans-serif" font-size="12" fill="#222">',
    '<rect width="820" height="392" fill="#fff"/>',
    ...chart(curves, 'Triangles, thousands', (point) => point.triangles / 1000, 50),
    ...chart(curves, `Frame, ms (${where})`, (point) => point.frame_ms.median, 460),
    ...key,
    '</svg>\n',
  ].join('\n');
}

/** @param {Record<string, Series[]>} curves */
function shares(curves) {
  const cell = (curve, error_px) => {
    const triangles = trianglesAt(curve, error_px);
    const share = triangles / trianglesAt(curves.geomipmap, error_px);
    return triangles ? `${(triangles / 1000).toFixed(1)}k (${share.toFixed(2)})` : '';
  };
  const rows = Object.entries(curves)
    .filter(([, curve]) => curve.length > 1)
    .map(([lod, curve]) => [`\`${lod}\``, ...ERRORS_PX.map((error_px) => cell(curve, error_px))]);
  return table(['`lod`', ...ERRORS_PX.map((error_px) => `At ${error_px} px`)], rows);
}

mkdirSync(FOLDER, { recursive: true });
for (const lod of Object.keys(COLOURS)) {
  const look = lod === 'brute-force' ? [] : ['tint=level'];
  run(
    'render',
    ...VIEW.split(' '),
    `lod=${lod}`,
    'wireframe=on',
    'look=plain',
    ...look,
    '--out',
    join(FOLDER, `${lod}.png`),
  );
}

run('bench', 'quality', 'terrain=san-gabriel', '--out', RESULTS);
const { series, adapter } = JSON.parse(readFileSync(join(RESULTS, 'quality.json'), 'utf8'));
const curves = Object.fromEntries(
  Object.keys(COLOURS).map((lod) => [lod, series.filter((point) => point.lod === lod)]),
);
writeFileSync(join(FOLDER, 'cost.svg'), plot(curves, adapter));
await write('triangles', shares(curves));
