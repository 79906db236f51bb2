// Play, pause and scrub through the work of a hidden-surface method.

import { find, reported } from './dom.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** From start to end, unless frames are slower than the second allows. */
const [PLAY_S, LONGEST_STEP] = [12, 0.04];

/** @param {Viewer} viewer */
export function mountSteps(viewer) {
  const [card, button] = [find('#steps'), find('#steps button')];
  const slider = find('#steps input', HTMLInputElement);
  const [caption, counts] = card.querySelectorAll('p');
  let [playing, scrubbing] = [false, false];

  /** @param {number} step The camera stands, or the work would never be the same twice. */
  const go = (step) => viewer.set({ step: step.toFixed(4), cam: viewer.pose() });

  /** @param {boolean} on */
  function play(on) {
    playing = on;
    button.textContent = on ? 'Pause' : 'Play';
    button.ariaLabel = `${button.textContent} the method`;
  }
  play(false);

  button.onclick = async () => {
    play(!playing);
    let [step, since] = [Number(viewer.settings().step) % 1, performance.now()];
    while (playing && step < 1) {
      step = Math.min(
        step + Math.min((performance.now() - since) / 1000 / PLAY_S, LONGEST_STEP),
        1,
      );
      since = performance.now();
      await go(step).catch(() => play(false));
    }
    play(false);
  };
  // Only the last place of the slider is drawn after a slow frame.
  slider.oninput = async () => {
    play(false);
    if (scrubbing) return;
    scrubbing = true;
    for (let shown = -1; shown !== slider.valueAsNumber;) {
      await go((shown = slider.valueAsNumber)).catch(reported);
    }
    scrubbing = false;
  };

  viewer.on('change', () => {
    const { surface, step } = viewer.settings();
    card.hidden = surface === 'gpu';
    if (card.hidden) play(false);
    if (!scrubbing) slider.value = step;
  });
  viewer.on('frame', ({ surface }) => {
    if (!surface) return;
    const { polygons, splits, operations, counted, peak_bytes } = surface;
    const figures = { polygons, splits, [counted]: operations, KiB: Math.round(peak_bytes / 1024) };
    caption.textContent = surface.caption;
    counts.textContent = Object.entries(figures)
      .map(([name, count]) => `${count.toLocaleString('en')} ${name}`)
      .join(' · ');
  });
}
