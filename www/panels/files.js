// The visitor's own files, dropped anywhere on the page or picked.

import { LOCAL } from '../viewer/loader.js';
import { leavingTerrain } from '../viewer/settings.js';
import { find, reported } from './dom.js';

/** @import { Settings } from '../viewer/settings.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

const SIDECAR = /\.(hdr|prj|wld|xml|(tf|tiff?|pn?g|bi?l|jg)w)$/i;
const PICTURE = /\.(png|jpe?g)$/i;
/** A JPEG is too lossy to hold heights, so on its own it is meant for the terrain in view. */
const PHOTO = /\.jpe?g$/i;

/**
 * @param {Viewer} viewer
 * @param {Settings} linked The settings that the page was opened with.
 */
export function mountFiles(viewer, linked) {
  /** @param {File[]} files */
  async function open(files) {
    if (!files.length) return;
    await viewer.ready;
    if (files.length === 1 && PHOTO.test(files[0].name)) {
      return viewer.open('drape', files[0].name, files);
    }
    // The link that asked for this file gets its view back.
    const awaited = files.find((file) => LOCAL + file.name === linked.terrain);
    const changes = { ...leavingTerrain(), ...(awaited && linked) };
    if (changes.drape?.startsWith(LOCAL)) changes.drape = '';
    if (awaited) linked = {};
    return viewer.open('terrain', (awaited ?? namesake(files)).name, files, changes);
  }

  const picker = find('#terrain-files', HTMLInputElement);
  find('#terrain-pick').onclick = () => picker.click();
  picker.onchange = () => {
    open([...(picker.files ?? [])]).catch(reported);
    picker.value = ''; // So that the same file can be picked again.
  };

  const hint = find('#drop-hint');
  let depth = 0;
  for (const type of /** @type {const} */ (['dragenter', 'dragover', 'dragleave', 'drop'])) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      depth += { dragenter: 1, dragover: 0, dragleave: -1, drop: -depth }[type];
      hint.hidden = depth <= 0;
      if (type === 'drop') filesIn(event.dataTransfer).then(open).catch(reported);
    });
  }
}

/**
 * The file that the terrain is named after. Which one holds the heights is for the readers to say.
 * @param {File[]} files
 */
function namesake(files) {
  /** @param {File} file */
  const rank = ({ name }) => [PICTURE, PHOTO, SIDECAR].findLastIndex((kind) => kind.test(name));
  return files.toSorted((one, other) => rank(one) - rank(other) || other.size - one.size)[0];
}

/**
 * What was dropped, with each folder standing for the files directly in it.
 * @param {DataTransfer} transfer
 */
async function filesIn(transfer) {
  const items = [...transfer.items].filter((item) => item.kind === 'file');
  const lists = items.map(async (item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    const inside = entry?.isDirectory
      ? await folder(/** @type {FileSystemDirectoryEntry} */ (entry)).catch(() => [])
      : [];
    return inside.length || !file ? inside : [file];
  });
  return (await Promise.all(lists)).flat();
}

/**
 * @param {FileSystemDirectoryEntry} directory
 * @returns {Promise<File[]>}
 */
async function folder(directory) {
  const reader = directory.createReader();
  /** @type {FileSystemEntry[]} */
  const entries = [];
  for (let before = -1; entries.length > before;) {
    before = entries.length;
    entries.push(...(await new Promise(reader.readEntries.bind(reader))));
  }
  const files = /** @type {FileSystemFileEntry[]} */ (entries.filter((entry) => entry.isFile));
  return Promise.all(files.map((entry) => new Promise(entry.file.bind(entry))));
}
