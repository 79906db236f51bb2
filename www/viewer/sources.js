// What an embedder may hand to `load`, as settings and files.

import { LOCAL } from './loader.js';

/** @import { LocalFiles } from './loader.js' */
/** @import { Source } from './types.js' */

const SIDECAR = /\.(hdr|prj|wld|xml|(tf|tiff?|pn?g|bi?l|jg)w)$/i;
const PICTURE = /\.(png|jpe?g)$/i;
export const PHOTO = /\.jpe?g$/i;

/**
 * Returns the changes that show a source, and the files that they name.
 * @param {Source} source
 * @returns {{changes: Record<string, unknown>, files?: LocalFiles}}
 */
export function sourceToChanges(source) {
  if (typeof source === 'string' || source instanceof URL)
    return { changes: { terrain: `${source}` } };
  if (source instanceof File) return ofFiles([source]);
  if (Array.isArray(source) && source.length && source.every((each) => each instanceof File)) {
    return ofFiles(source);
  }
  if (source instanceof Blob || source instanceof ArrayBuffer || source instanceof Uint8Array) {
    return ofFiles([new File([/** @type {BlobPart} */ (source)], 'terrain')]);
  }
  const { heights, width, height, cell } = Object(source);
  if (!heights?.length || !cell) {
    throw new TypeError(
      'load takes an address, files, a file’s bytes, or {heights, width, height, cell}',
    );
  }
  if (heights.length !== width * height) {
    throw new RangeError(`${width}x${height} heights were promised and ${heights.length} given`);
  }
  const { changes, files } = ofFiles([new File([Float32Array.from(heights)], 'heights.r32')]);
  return { changes: { ...changes, samples: `${width}x${height}`, cell, z_scale: 1 }, files };
}

/**
 * The terrain is named after one of them. Which one holds the heights is for the readers to say.
 * @param {File[]} files
 */
function ofFiles(files) {
  /** @param {File} file */
  const rank = ({ name }) => [PICTURE, PHOTO, SIDECAR].findLastIndex((kind) => kind.test(name));
  const [{ name }] = files.toSorted(
    (one, other) => rank(one) - rank(other) || other.size - one.size,
  );
  return { changes: { terrain: LOCAL + name }, files: new Map([[LOCAL + name, files]]) };
}
