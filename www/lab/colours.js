// The colours of the charts. A thing has the same one in every chart and every run.

import { findRow } from '../panels/table.js';

/** Okabe and Ito's colours for a dark ground, which suit any colour vision, and three more. */
export const COLOURS = [
  ...['#d0d6dc', '#56b4e9', '#19c294', '#f0712c', '#e69f00', '#cc79a7', '#7f8cff', '#f0e442'],
  ...['#ff4d6d', '#a8e67a', '#a67c5b'],
];

/**
 * Returns the colour of a named value, by its place in the settings table, if it is one.
 * @param {string} key
 * @param {string} value
 */
export function colourOfValue(key, value) {
  const index = findRow(key)?.cards.findIndex((card) => card.value === value) ?? -1;
  return index < 0 ? undefined : COLOURS[index % COLOURS.length];
}

/**
 * Returns a lighter or darker shade of a colour, for one of several amounts of the same thing.
 * @param {string} colour As `#rrggbb`.
 * @param {number} fraction From 0 for the lightest to 1 for the darkest.
 */
export function shadeOf(colour, fraction) {
  const toward = fraction < 0.5 ? 255 : 0;
  const weight = Math.abs(fraction - 0.5) * (fraction < 0.5 ? 1.6 : 1);
  const channels = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return `rgb(${channels.map((channel) => Math.round(channel + weight * (toward - channel)))})`;
}
