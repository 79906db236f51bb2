// What a look's colours mean, with the way from there to the landscape.

import { button, element, find, reported } from './dom.js';
import { followSettings } from './lazy.js';

/** @import { Legend } from '../viewer/session-types.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/** @param {Viewer} viewer */
export function mount(viewer) {
  const card = find('#legend');
  const landscape = button('Landscape', () => viewer.set({ look: 'natural' }).catch(reported), {
    title: 'Show it with invented ground cover, sky and weather',
  });
  followSettings(viewer, () => {
    const legend = viewer.legend();
    card.hidden = !legend;
    if (!legend) return;
    card.replaceChildren(
      element('figcaption', {}, legend.title, landscape),
      ...(legend.contour_m ? contourKey(legend.contour_m, legend.unit) : ramp(legend)),
      swatches(legend),
    );
  });
}

/**
 * @param {number} interval_m
 * @param {string} unit
 */
function contourKey(interval_m, unit) {
  return [
    element('p', {}, `Every ${interval_m}${unit}`),
    element('p', { className: 'bold' }, `Every ${5 * interval_m}${unit}`),
  ];
}

/** @param {Legend} legend */
function ramp({ colours, range: [first, last], unit }) {
  const bar = element('div', { className: 'ramp' });
  bar.style.background = `linear-gradient(90deg, ${colours.map((rgb) => `rgb(${rgb})`)})`;
  const ticks = [0, 1, 2, 3].map((third) => {
    const value = first + ((last - first) * third) / 3;
    return element('span', {}, `${Number(value.toPrecision(unit === '%' ? 2 : 6))}${unit}`);
  });
  return [bar, element('div', { className: 'ticks' }, ...ticks)];
}

/**
 * Returns the colours that stand for no value of the ramp, such as those of the sea and of voids.
 * @param {Legend} legend
 */
function swatches(legend) {
  const entries = (legend.swatches ?? []).map(({ label, colour }) => {
    const entry = element('span', {}, label);
    entry.style.setProperty('--swatch', `rgb(${colour})`);
    return entry;
  });
  return element('div', { className: 'swatches' }, ...entries);
}
