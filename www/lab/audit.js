// The audit: its figures in the drawer, and its heat map over the picture.

import { element, find } from '../panels/dom.js';
import { runJob } from './job.js';
import { button, figure, help, primary, row } from './parts.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** @typedef {Record<string, number>} Figures As `ridgeline audit` prints them, with null for what it did not judge. */

/**
 * @typedef {object} Finding How one of the figures is shown.
 * @property {string} key
 * @property {string} label
 * @property {string} [unit] A count has none.
 * @property {number} [limit] More than this is a fault.
 */

/**
 * @typedef {object} Palette
 * @property {number[][]} ramp
 * @property {number[]} past_bound
 * @property {number[]} skirt
 * @property {number[]} crack
 * @property {number[]} wrongly_culled
 */

/** What rounding may add to an error, and the largest jump that goes unseen. */
const SLACK_PX = 0.05;
const UNSEEN_POP_PX = 1;

/**
 * Returns the buttons that audit the view and the flight, and the element that has their findings.
 * @param {Viewer} viewer
 * @param {Palette} palette
 */
export function auditTools(viewer, palette) {
  const view = find('#view', HTMLCanvasElement);
  const map = element('canvas', { id: 'heat-map', hidden: true });
  view.after(map);
  const findings = element('div', { id: 'lab-findings', ariaLive: 'polite' });
  const key = element('div');

  // What was found holds only for the settings, the camera and the size that it was found for.
  const state = (withCamera = true) => {
    const { cam, time, ...others } = viewer.settings();
    return JSON.stringify([others, withCamera && [cam, time, view.width, view.height]]);
  };
  let mapped = '';
  let found = '';
  const hideMap = () => {
    map.hidden = true;
    key.replaceChildren();
  };
  viewer.on('frame', () => {
    if (!map.hidden && state() !== mapped) hideMap();
    findings.classList.toggle('stale', found !== state() && found !== state(false));
  });

  /** @param {Node[]} nodes @param {string} about */
  const show = (nodes, about) => {
    findings.replaceChildren(...nodes);
    findings.classList.remove('stale');
    findings.scrollIntoView({ block: 'nearest' });
    found = about;
  };
  const bound = () => Number(viewer.settings().error);

  async function auditView({ keepFigures = false } = {}) {
    await viewer.set({ cam: viewer.pose() });
    const { width, height } = view;
    const before = state();
    const { figures, heatMap } = await runJob(
      viewer,
      { title: 'Checking this picture' },
      (lab, watcher) => lab.auditView(watcher),
    );
    Object.assign(map, { width, height, hidden: before !== state() });
    map.style.cssText = view.style.cssText;
    const image = new ImageData(new Uint8ClampedArray(heatMap.buffer), width, height);
    map.getContext('2d')?.putImageData(image, 0, 0);
    mapped = before;
    if (!keepFigures) show(describe(figures, bound()), before);
    key.replaceChildren(...legend(palette, bound()), row(button('Hide the heat map', hideMap)));
    key.scrollIntoView({ block: 'nearest' });
  }

  async function auditFlight() {
    const before = state(false);
    /** @type {Figures} */
    const figures = await runJob(viewer, { title: 'Checking the flight' }, (lab, watcher) =>
      lab.auditFlight(watcher),
    );
    const worst = button('Show the worst picture', async () => {
      const pose = await viewer.exclusively(async ({ session }) =>
        session.flightPose(figures.worst_time_s),
      );
      await viewer.set({ cam: pose.join(), time: figures.worst_time_s });
      await auditView({ keepFigures: true });
    });
    const scope = help(`Over ${figures.frames} pictures, and ${figures.steps} steps at 60 Hz.`);
    hideMap();
    show([...describe(figures, bound()), scope, row(worst)], before);
  }

  return {
    checkButton: primary(button('Check this picture', auditView)),
    flightButton: button('Check the whole flight', auditFlight),
    results: element('div', {}, findings, key),
  };
}

/**
 * Returns the verdict, and a row for each figure that the audit judged.
 * @param {Figures} figures
 * @param {number} boundPx
 */
function describe(figures, boundPx) {
  /** @type {Finding[]} */
  const findings = [
    { key: 'max_error_px', label: 'Largest error', unit: 'px', limit: boundPx + SLACK_PX },
    { key: 'p99_error_px', label: '99% of pixels within', unit: 'px' },
    { key: 'crack_pixels', label: 'Crack pixels', limit: 0 },
    { key: 'wrongly_culled_pixels', label: 'Wrongly culled pixels', limit: 0 },
    { key: 'wrong_pixels', label: 'Pixels of the wrong surface', limit: 0 },
    { key: 'overdraw_ratio', label: 'Overdraw', unit: '×' },
    { key: 'unjudged_pixels', label: 'Pixels not measured' },
    { key: 'wrongly_culled_objects', label: 'Wrongly culled objects', limit: 0 },
    { key: 'potentially_visible_ratio', label: 'Objects drawn over seen', unit: '×' },
    { key: 'max_pop_px', label: 'Largest pop', unit: 'px', limit: UNSEEN_POP_PX },
  ];
  const judged = findings.filter(({ key }) => typeof figures[key] === 'number');
  const faulty = judged.filter(({ key, limit = Infinity }) => figures[key] > limit);
  const cells = judged.flatMap((finding) => {
    const value = figures[finding.key];
    const text = finding.unit ? `${figure(value)} ${finding.unit}` : value.toLocaleString('en');
    const cell = faulty.includes(finding)
      ? element('dd', { className: 'faulty' }, `⚠ ${text}`)
      : element('dd', {}, text);
    return [element('dt', {}, finding.label), cell];
  });
  const sound = judged.includes(findings[0])
    ? `Within ${boundPx} px of the truth, with no cracks and nothing missing.`
    : 'Every pixel shows the surface that a ray finds.';
  const verdict = faulty.length ? 'Faults were found.' : sound;
  return [element('p', {}, verdict), element('dl', {}, ...cells)];
}

/**
 * @param {Palette} palette
 * @param {number} boundPx
 */
function legend({ ramp, past_bound, skirt, crack, wrongly_culled }, boundPx) {
  /** @param {string} className @param {...number[]} colours */
  const swatch = (className, ...colours) => {
    const made = element('i', { className });
    const stops = [...colours, ...(colours.length > 1 ? [] : colours)].map((rgb) => `rgb(${rgb})`);
    made.style.background = `linear-gradient(to right, ${stops})`;
    return made;
  };
  const marks = {
    'Past the bound': past_bound,
    Skirt: skirt,
    Crack: crack,
    Culled: wrongly_culled,
  };
  const entries = Object.entries(marks).map(([label, rgb]) =>
    element('span', { className: 'help' }, swatch('swatch', rgb), label),
  );
  return [row(help('0'), swatch('ramp', ...ramp), help(`${boundPx} px of error`)), row(...entries)];
}
