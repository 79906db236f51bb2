// The visitor's own files, dropped anywhere on the page or picked.

import { LOCAL } from '../viewer/loader.js';
import { enteringScene } from '../viewer/settings.js';
import { PHOTO } from '../viewer/sources.js';
import { find, reported } from './dom.js';

/** @import { Settings } from '../viewer/settings.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/**
 * Returns the changes with which a visitor's own terrain opens: whole, to be circled, and in a look
 * that shows the data. A look that the visitor has chosen stays.
 * @param {Settings} settings
 * @returns {Settings}
 */
export function firstSight({ look }) {
  return { view: 'overview', camera: 'orbit', look: look === 'natural' ? 'relief' : look };
}

/**
 * @param {Viewer} viewer
 * @param {Settings} linked The settings that the page was opened with.
 */
export function mountFiles(viewer, linked) {
  /** @param {File[]} files */
  async function open(files) {
    if (!files.length) return;
    await viewer.ready;
    // The link that asked for one of these files gets its view back.
    const names = files.map((file) => LOCAL + file.name);
    const awaited = ['terrain', 'scene', 'pvs', 'drape'].find((key) => names.includes(linked[key]));
    const isAbsent = (/** @type {string} */ value) =>
      value.startsWith(LOCAL) && !names.includes(value);
    const view = awaited
      ? Object.fromEntries(Object.entries(linked).filter(([, value]) => !isAbsent(value)))
      : {};
    if (awaited) linked = {};

    const model = files.find(({ name }) => /\.obj$/i.test(name));
    const bake = files.find(({ name }) => /\.pvs$/i.test(name));
    if (model) {
      const materials = files.filter(({ name }) => /\.mtl$/i.test(name));
      return viewer.open('scene', [model, ...materials], {
        ...enteringScene(viewer.settings()),
        ...view,
      });
    }
    if (bake) return viewer.open('pvs', [bake], { ...view, culling: 'pvs' });
    // A JPEG is too lossy to hold heights, so on its own it is meant for the terrain in view.
    if (files.length === 1 && (PHOTO.test(files[0].name) || awaited === 'drape'))
      return viewer.open('drape', files, view);
    delete view.drape;
    delete view.terrain;
    return viewer.load(files, awaited ? view : firstSight(viewer.settings()));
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
 * What was dropped, with each folder standing for the files in it.
 * @param {DataTransfer} transfer
 */
async function filesIn(transfer) {
  const items = [...transfer.items].filter((item) => item.kind === 'file');
  const lists = items.map(async (item) => {
    const entry = item.webkitGetAsEntry();
    const file = item.getAsFile();
    const inside = entry?.isDirectory
      ? await folder(/** @type {FileSystemDirectoryEntry} */ (entry)).catch(() => [])
      : [];
    return inside.length || !file ? inside : [file];
  });
  return (await Promise.all(lists)).flat();
}

/**
 * @param {FileSystemDirectoryEntry} directory
 * @param {number} [depth] How many levels of folders within it to enter.
 * @returns {Promise<File[]>}
 */
async function folder(directory, depth = 4) {
  const reader = directory.createReader();
  /** @type {FileSystemEntry[]} */
  const entries = [];
  for (let before = -1; entries.length > before;) {
    before = entries.length;
    entries.push(...(await new Promise(reader.readEntries.bind(reader))));
  }
  const files = /** @type {FileSystemFileEntry[]} */ (entries.filter((entry) => entry.isFile));
  const folders = /** @type {FileSystemDirectoryEntry[]} */ (
    entries.filter((entry) => entry.isDirectory && depth > 0)
  );
  const lists = await Promise.all([
    ...files.map((entry) => new Promise(entry.file.bind(entry))),
    ...folders.map((entry) => folder(entry, depth - 1)),
  ]);
  return lists.flat();
}
