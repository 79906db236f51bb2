// Summaries of measurements, and Markdown tables of them.

import { readFile, readdir, writeFile } from 'node:fs/promises';

/** @param {number[]} values */
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** @type {(values: number[], fraction: number) => number} */
export const percentile = (values, fraction) =>
  values.toSorted((a, b) => a - b)[Math.floor(fraction * values.length)];

/** @param {number[]} values */
export const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

/** @param {number[]} values */
export const geometricMean = (values) => Math.exp(mean(values.map(Math.log)));

/** @param {number} value */
export const ms = (value) => `${value < 10 ? value.toPrecision(2) : Math.round(value)} ms`;

/** @param {number} value */
export const thousands = (value) => `${Math.round(value / 1000)}k`;

/** @param {number} value */
export const times = (value) => `${value.toFixed(value < 2 ? 2 : 1)}×`;

/**
 * Returns the geometric mean of some figures, with their range.
 * @param {number[]} values
 * @param {(value: number) => string} format
 */
export function meanAndRange(values, format) {
  const withoutUnit = (value) => format(value).replace(/ \w+$|×$/, '');
  const range = [Math.min(...values), Math.max(...values)].map(withoutUnit);
  return `${format(geometricMean(values))} (${range.join(' to ')})`;
}

/**
 * @param {string[]} head
 * @param {(string | number)[][]} rows
 */
export function table(head, rows) {
  return [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
}

/**
 * Replaces what stands between two `<!-- NAME -->` lines in docs/.
 * @param {string} name
 * @param {string} table
 */
export async function write(name, table) {
  const [docs, mark] = [new URL('../docs/', import.meta.url), `<!-- ${name} -->`];
  for (const file of (await readdir(docs)).filter((file) => file.endsWith('.md'))) {
    const [before, , after] = (await readFile(new URL(file, docs), 'utf8')).split(mark);
    if (after !== undefined)
      await writeFile(new URL(file, docs), [before, `\n\n${table}\n\n`, after].join(mark));
  }
}
