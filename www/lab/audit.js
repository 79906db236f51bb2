// The audit: its figures in the drawer, and its heat map over the picture.

import { element, find } from '../panels/dom.js';
import { runJob } from './job.js';
import { button, figure, help, primary, row } from './parts.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** @typedef {Record<string, number>} Figures As `ridgeline audit` prints them. */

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
 * @param {Figures} figures
 * @param {number} boundPx
 */
function describe(figures, boundPx) {
  const { max_error_px, crack_pixels, wrongly_culled_pixels, max_pop_px } = figures;
  /** @type {[label: string, text: string, faulty?: boolean][]} */
  const rows = [
    ['Largest error', `${figure(max_error_px)} px`, max_error_px > boundPx + SLACK_PX],
    ['99% of pixels within', `${figure(figures.p99_error_px)} px`],
    ['Crack pixels', crack_pixels.toLocaleString('en'), crack_pixels > 0],
    [
      'Wrongly culled pixels',
      wrongly_culled_pixels.toLocaleString('en'),
      wrongly_culled_pixels > 0,
    ],
    ['Overdraw', `${figure(figures.overdraw_ratio)} ×`],
  ];
  if (figures.unjudged_pixels) {
    rows.push(['Pixels not measured', figures.unjudged_pixels.toLocaleString('en')]);
  }
  if ('wrongly_culled_objects' in figures) {
    const wrong = figures.wrongly_culled_objects;
    rows.push(
      ['Wrongly culled objects', wrong.toLocaleString('en'), wrong > 0],
      ['Objects drawn over seen', `${figure(figures.potentially_visible_ratio)} ×`],
    );
  }
  if (max_pop_px !== undefined) {
    rows.push(['Largest pop', `${figure(max_pop_px)} px`, max_pop_px > UNSEEN_POP_PX]);
  }
  const cells = rows.flatMap(([label, text, faulty]) => [
    element('dt', {}, label),
    element('dd', { className: faulty ? 'faulty' : '' }, faulty ? `⚠ ${text}` : text),
  ]);
  const sound = `Within ${boundPx} px of the truth, with no cracks and nothing missing.`;
  const verdict = rows.some(([, , faulty]) => faulty) ? 'Faults were found.' : sound;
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
