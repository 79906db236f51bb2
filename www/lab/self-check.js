// Audits a few views on the visitor's own GPU, and writes a report to paste into a bug.

import { element } from '../panels/dom.js';
import { Viewer } from '../viewer/viewer.js';
import { describeAdapter } from './adapter.js';
import { button, help, row } from './parts.js';

/** What every view has in common. */
const BASE = { terrain: 'grand-canyon', size: '240x160', cam: '9000,3200,22000,30,-15', error: 2 };

/** Each view takes another path through the shaders. An empty value is the default. */
const VIEWS = [
  { lod: '', culling: '', transport: '', look: '' },
  { lod: 'gpu-terrain', culling: '', transport: 'multi-stream', look: 'plain' },
  { lod: 'cdlod', culling: '', transport: '', look: 'relief' },
  { lod: 'gpu-terrain', culling: 'hzb', transport: '', look: 'plain' },
];

/** A picture with fewer colours than this is blank. */
const MIN_COLOURS = 50;

/**
 * @typedef {object} SelfCheck
 * @property {boolean} passed
 * @property {string} text The report.
 */

/**
 * Runs the check in a viewer of its own, which leaves the visitor's as it is.
 * @returns {Promise<SelfCheck>}
 */
export async function selfCheck() {
  const viewer = new Viewer(element('canvas'), BASE);
  /** @type {string[]} */
  const lines = [];
  viewer.on('problem', ({ message }) => lines.push(`FAILED  ${message}`));
  let backend = 'none';
  try {
    await viewer.ready;
    backend = await viewer.exclusively(async (host) => (host.isWebgl ? 'WebGL2' : 'WebGPU'));
    for (const view of VIEWS) lines.push(await checkView(viewer, view));
  } catch (error) {
    lines.push(`FAILED  ${Object(error).message}`);
  } finally {
    viewer.destroy();
  }

  const passed = !lines.some((line) => line.startsWith('FAILED'));
  const heading = [
    `Ridgeline self-check: ${passed ? 'passed' : 'FAILED'}`,
    `Browser: ${navigator.userAgent}`,
    `Graphics: ${backend} on ${(await describeAdapter()).adapter}`,
  ];
  return { passed, text: [...heading, ...new Set(lines)].join('\n') };
}

/**
 * Draws and audits one view, and returns its line of the report.
 * @param {Viewer} viewer
 * @param {Record<string, string>} view
 */
async function checkView(viewer, view) {
  const given = Object.entries(view).filter(([, value]) => value);
  const name = given.map((pair) => pair.join('=')).join(' ') || 'the defaults';
  const refusal = viewer.refusal('culling', view.culling);
  if (refusal) return `skipped ${name}: ${refusal}`;

  await viewer.set(view);
  const colours = await countColours(await viewer.picture());
  const { figures } = await viewer.exclusively(async (host, [width, height]) => {
    const device = await host.openCanvas(element('canvas'));
    const laboratory = new host.module.Laboratory(host.session, device, width, height);
    const unattended = { progress() {}, async pause() {} };
    return laboratory.auditView(unattended).finally(() => laboratory.free());
  });
  const error_px = figures.max_error_px ?? NaN;
  const faults = figures.crack_pixels + figures.wrongly_culled_pixels + figures.wrong_pixels;
  const isRight = error_px <= BASE.error && faults === 0 && colours >= MIN_COLOURS;
  const found = `error ${error_px.toFixed(2)} px, ${faults} faulty pixels, ${colours} colours`;
  return `${isRight ? 'ok     ' : 'FAILED '} ${name}: ${found}`;
}

/** @param {Blob} picture */
async function countColours(picture) {
  const image = await createImageBitmap(picture);
  const context = new OffscreenCanvas(image.width, image.height).getContext('2d');
  context?.drawImage(image, 0, 0);
  const pixels = context?.getImageData(0, 0, image.width, image.height).data;
  return pixels ? new Set(new Uint32Array(pixels.buffer)).size : 0;
}

/** Returns the laboratory's section that runs the check and shows its report. */
export function selfCheckSection() {
  const report = element('textarea', {
    readOnly: true,
    rows: 9,
    ariaLabel: 'Report',
    hidden: true,
  });
  report.className = 'report';
  const copy = button('Copy the report', () => navigator.clipboard.writeText(report.value));
  copy.hidden = true;
  const run = button('Check this device', async () => {
    run.disabled = true;
    report.hidden = false;
    report.value = 'Checking…';
    report.value = (await selfCheck()).text;
    run.disabled = false;
    copy.hidden = false;
  });
  const about = 'Audits four views on your own GPU. If one fails, paste the report into a bug.';
  return element('section', {}, help(about), row(run, copy), report);
}
