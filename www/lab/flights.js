// Recording a flight, saving it and loading it. The viewer, audits and experiments then fly it.

import { element } from '../panels/dom.js';
import { button, complain, help, opener, row, save } from './parts.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** @typedef {{time: number, pose: number[]}} Fix Seconds, and `x, y, z, yaw, pitch, roll`. */

const POSES_A_SECOND = 10;
const SHORTEST_S = 0.5;
const LONGEST_S = 3599;
const OWN = 'The terrain’s own flight is in use.';

/**
 * @param {Viewer} viewer
 * @param {HTMLElement} auditButton The one that audits the flight in use.
 */
export function flightSection(viewer, auditButton) {
  const status = help(OWN);
  /** @type {Fix[]} */
  let fixes = [];
  let timer = 0;
  const current = () => viewer.exclusively(async ({ session }) => session.recording());

  /** @param {string} [text] What is flown, if not the terrain's own flight. */
  function say(text) {
    status.textContent = text ?? OWN;
    restore.hidden = !text;
  }

  /** @param {unknown} recording @param {string} [name] */
  async function fly(recording, name) {
    await viewer.exclusively(async ({ session }) => session.setRecording(recording));
    say(name && `${name} is in use: ${Object(recording).seconds.toFixed(1)} s.`);
    await viewer.set({ cam: '', view: 'flight', time: 0 });
  }

  function fix() {
    const pose = [...viewer.pose().split(','), 0].slice(0, 6).map(Number);
    const time = performance.now() / 1000;
    // The camera turns the short way round.
    const before = fixes.at(-1)?.pose ?? pose;
    for (const at of [3, 5]) pose[at] -= 360 * Math.round((pose[at] - before[at]) / 360);
    fixes.push({ time, pose });
    return time - fixes[0].time;
  }

  function stop() {
    clearInterval(timer);
    Object.assign(record, { ariaPressed: 'false', textContent: 'Record' });
    timer = 0;
  }

  async function toggle() {
    if (!timer) {
      fixes = [];
      fix();
      Object.assign(record, { ariaPressed: 'true', textContent: 'Stop' });
      timer = setInterval(() => {
        const seconds = fix();
        status.textContent = `Recording: ${seconds.toFixed(0)} s. Steer with the mouse or keys.`;
        if (seconds > LONGEST_S) toggle().catch(complain);
      }, 1000 / POSES_A_SECOND);
      return;
    }
    stop();
    const seconds = Math.min(Math.max(fix(), SHORTEST_S), LONGEST_S);
    await fly({ ...(await current()), seconds, poses: evenly(fixes, seconds) }, 'Your recording');
  }

  const record = button('Record', toggle);
  const restore = button('Use the terrain’s own', () => fly(undefined));
  const download = async () => save('ridgeline-flight.json', JSON.stringify(await current()));
  restore.hidden = true;

  // A flight is made for its ground, so the viewer drops it when that changes.
  let { exaggeration } = viewer.settings();
  const dropped = () => {
    stop();
    say();
  };
  viewer.on('terrain', dropped);
  viewer.on('change', () => {
    if (exaggeration !== viewer.settings().exaggeration) dropped();
    ({ exaggeration } = viewer.settings());
  });

  const actions = row(record, button('Save', download), opener('Load…', fly), restore);
  return element('section', {}, status, actions, row(auditButton));
}

/**
 * The poses at even steps of time, since a busy page takes its fixes late.
 * @param {Fix[]} fixes At least two.
 * @param {number} seconds
 */
function evenly(fixes, seconds) {
  const steps = Math.ceil(seconds * POSES_A_SECOND);
  let next = 1;
  return Array.from({ length: steps + 1 }, (_, step) => {
    const time = fixes[0].time + (seconds * step) / steps;
    while (next < fixes.length - 1 && fixes[next].time < time) next += 1;
    const from = fixes[next - 1];
    const to = fixes[next];
    const fraction = Math.min((time - from.time) / (to.time - from.time || 1), 1);
    return from.pose.map((part, at) => Number((part + fraction * (to.pose[at] - part)).toFixed(3)));
  });
}
