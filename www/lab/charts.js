// Line charts, drawn by uPlot, which is fetched when first needed.

import { element } from '../panels/dom.js';
import { figure, load, loadStyle } from './parts.js';

/** @import UPlot from 'uplot' */

/** @typedef {{label: string, colour: string, dashed: boolean, points: number[][]}} Line */

/** Okabe and Ito's colours, which people with any colour vision can tell apart, for a dark ground. */
export const COLOURS = '#e69f00 #56b4e9 #19c294 #f0e442 #cc79a7 #f0712c #7f8cff #d0d6dc'.split(' ');

const HEIGHT = 250;

/** @type {Promise<unknown> | undefined} */
let loaded;

export function loadCharts() {
  const src = new URL('uPlot.iife.min.js', import.meta.url).href;
  loaded ??= Promise.all([load(element('script', { src })), loadStyle('uPlot.min.css')]);
  loaded.catch(() => (loaded = undefined));
  return loaded;
}

/**
 * Adds a chart that follows its parent's width, and gives the function that removes it.
 * @param {HTMLElement} parent
 * @param {{title: string, x: string, y: string, logarithmic?: boolean}} labels With units.
 * @param {Line[]} lines
 */
export function addChart(parent, { title, x, y, logarithmic = false }, lines) {
  /** @type {typeof UPlot} */
  const Plot = Object(window).uPlot;
  const style = getComputedStyle(parent);
  const rule = { stroke: '#ffffff14', width: 1 };
  const axis = {
    stroke: style.getPropertyValue('--dim'),
    grid: rule,
    ticks: rule,
    font: `12px ${style.fontFamily}`,
    labelFont: `12px ${style.fontFamily}`,
    labelSize: 20,
  };
  /** @type {UPlot.Series.Value} */
  const value = (_, number) => (number === null ? '' : figure(number));
  const tables = lines.map(({ points }) => {
    const sorted = points.toSorted(([one], [other]) => one - other);
    return /** @type {UPlot.AlignedData} */ ([0, 1].map((at) => sorted.map((point) => point[at])));
  });
  const holder = element('figure', {}, element('figcaption', {}, title));
  parent.append(holder);
  const plot = new Plot(
    {
      width: holder.clientWidth,
      height: HEIGHT,
      scales: {
        x: { time: false, range: (_, __, most) => [0, 1.03 * most || 1] },
        y: logarithmic ? { distr: 3, log: 2 } : { range: (_, __, most) => [0, 1.08 * most || 1] },
      },
      axes: [
        { ...axis, label: x, size: 32 },
        { ...axis, label: y, size: 66 },
      ],
      cursor: { drag: { x: false }, y: false },
      series: [
        { label: x, value },
        ...lines.map(({ label, colour, dashed, points }) => ({
          label,
          value,
          stroke: colour,
          width: 2,
          dash: dashed ? [8, 6] : undefined,
          spanGaps: true,
          points: { show: points.length <= 16, size: 7, fill: dashed ? '#12171d' : colour },
        })),
      ],
      legend: { markers: { dash: (_, index) => (lines[index - 1]?.dashed ? 'dashed' : 'solid') } },
    },
    Plot.join(tables),
    holder,
  );
  const observer = new ResizeObserver(() =>
    requestAnimationFrame(() => plot.setSize({ width: holder.clientWidth || 1, height: HEIGHT })),
  );
  observer.observe(holder);
  return () => {
    observer.disconnect();
    plot.destroy();
    holder.remove();
  };
}
