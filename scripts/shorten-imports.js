// wasm-bindgen ends the name of each import with a hash, which stands in both the module and its glue and
// does not compress. This numbers the imports instead.

import { readFile, writeFile } from 'node:fs/promises';

const HEADER_BYTES = 8;
const IMPORT_SECTION = 2;

/**
 * Reads an unsigned LEB128 number, and returns it with the offset after it.
 * @param {Buffer} bytes
 * @param {number} start
 */
function readNumber(bytes, start) {
  let value = 0;
  for (let at = start; ; at += 1) {
    value += (bytes[at] & 127) * 128 ** (at - start);
    if (bytes[at] < 128) return { value, end: at + 1 };
  }
}

/**
 * @param {number} value
 * @returns {number[]} Its bytes in LEB128.
 */
const numberBytes = (value) =>
  value < 128 ? [value] : [128 | (value & 127), ...numberBytes(value >> 7)];

/** @param {string} name Returns it as wasm stores it, after its length, with a character for each byte. */
const stored = (name) => String.fromCharCode(...numberBytes(name.length)) + name;

/**
 * @param {string} wasmPath
 * @param {string} gluePath
 */
export async function shortenImports(wasmPath, gluePath) {
  const wasm = await readFile(wasmPath);
  const names = WebAssembly.Module.imports(new WebAssembly.Module(wasm)).map(({ name }) => name);
  const short = new Map(names.map((name, index) => [name, `__${index.toString(36)}`]));

  let start = HEADER_BYTES;
  let length = readNumber(wasm, start + 1);
  while (wasm[start] !== IMPORT_SECTION) {
    start = length.end + length.value;
    length = readNumber(wasm, start + 1);
  }
  const end = length.end + length.value;
  let section = wasm.toString('latin1', length.end, end);
  for (const [name, shortName] of short)
    section = section.replace(stored(name), () => stored(shortName));
  const head = Buffer.from([IMPORT_SECTION, ...numberBytes(section.length)]);
  const parts = [wasm.subarray(0, start), head, Buffer.from(section, 'latin1'), wasm.subarray(end)];
  await writeFile(wasmPath, Buffer.concat(parts));

  // In the glue, each import is a key of one object.
  const glue = await readFile(gluePath, 'utf8');
  await writeFile(
    gluePath,
    glue.replace(/\b__wb\w+(?=:)/g, (name) => short.get(name) ?? name),
  );
}
