// Runs the native programs that `scripts/bench` has built.

import { execFile } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { promisify } from 'node:util';

const PROGRAMS = process.env.PROGRAMS ?? 'target/release';

/**
 * Runs a program, and returns the JSON that it prints.
 * @param {string} program
 * @param {string[]} words
 */
export async function run(program, ...words) {
  const { stdout } = await promisify(execFile)(`${PROGRAMS}/${program}`, words);
  return JSON.parse(stdout);
}

/**
 * Returns a path for a file that a benchmark writes.
 * @param {string} name
 */
export function scratch(name) {
  mkdirSync('target/bench', { recursive: true });
  return `target/bench/${name}`;
}
