// Play, pause and scrub through the work of a hidden-surface method.

import { button, element, find, reported } from './dom.js';
import { followSettings } from './lazy.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** Playing takes this long from start to end, unless slow frames would make its steps too long. */
const PLAY_S = 12;
const MAX_STEP = 0.04;

/** @param {Viewer} viewer */
export function mount(viewer) {
  const card = find('#steps');
  const playButton = button('', togglePlaying);
  const slider = element('input', { type: 'range', min: '0', max: '1', step: '0.002' });
  slider.ariaLabel = 'Step of the method';
  const caption = element('p');
  const counts = element('p', { className: 'help' });
  card.append(element('div', { className: 'row' }, playButton, slider), caption, counts);
  let isPlaying = false;
  let isScrubbing = false;

  /** @param {number} step The camera stands, or the work would never be the same twice. */
  const showStep = (step) => viewer.set({ step: step.toFixed(4), cam: viewer.pose() });

  function labelButton() {
    playButton.textContent = isPlaying ? 'Pause' : 'Play';
    playButton.ariaLabel = `${playButton.textContent} the method`;
  }
  function pause() {
    isPlaying = false;
    labelButton();
  }
  async function togglePlaying() {
    isPlaying = !isPlaying;
    labelButton();
    let step = Number(viewer.settings().step) % 1;
    let since = performance.now();
    while (isPlaying && step < 1) {
      const advance = (performance.now() - since) / 1000 / PLAY_S;
      step = Math.min(step + Math.min(advance, MAX_STEP), 1);
      since = performance.now();
      await showStep(step).catch(pause);
    }
    pause();
  }
  // Only the last place of the slider is drawn after a slow frame.
  slider.oninput = async () => {
    pause();
    if (isScrubbing) return;
    isScrubbing = true;
    let shown = -1;
    while (shown !== slider.valueAsNumber) {
      shown = slider.valueAsNumber;
      await showStep(shown).catch(reported);
    }
    isScrubbing = false;
  };

  labelButton();
  followSettings(viewer, ({ surface, step }) => {
    card.hidden = surface === 'gpu';
    if (card.hidden) pause();
    if (!isScrubbing) slider.value = step;
  });
  return (/** @type {import('../viewer/types.js').Stats} */ { surface }) => {
    if (!surface) return;
    const { polygons, splits, operations, counted, peak_bytes } = surface;
    const figures = { polygons, splits, [counted]: operations, KiB: Math.round(peak_bytes / 1024) };
    caption.textContent = surface.caption;
    counts.textContent = Object.entries(figures)
      .map(([name, count]) => `${count.toLocaleString('en')} ${name}`)
      .join(' · ');
  };
}
