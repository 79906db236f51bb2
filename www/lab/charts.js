// Line charts, drawn by uPlot, which is fetched when first needed.

import { element, loadTag } from '../panels/dom.js';
import { figure, loadStyle } from './parts.js';

/** @import UPlot from 'uplot' */

/** @typedef {{label: string, colour: string, dashed: boolean, points: number[][]}} Line */

const HEIGHT = 250;

/** An axis of errors is even up to about a pixel and logarithmic beyond, so 0 to 4 px gets room. */
const ERROR_TICKS_PX = [0, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024];

/** @type {Promise<unknown> | undefined} */
let loaded;

export function loadCharts() {
  const src = new URL('uPlot.iife.min.js', import.meta.url).href;
  loaded ??= Promise.all([loadTag(element('script', { src })), loadStyle('uPlot.min.css')]);
  loaded.catch(() => (loaded = undefined));
  return loaded;
}

/**
 * @typedef {object} ChartOptions
 * @property {string} title
 * @property {string} x The axis's label, with its unit.
 * @property {string} y
 * @property {boolean} [logarithmic] Whether the y axis is.
 * @property {boolean} [byError] Whether the x axis is an error in pixels.
 */

/**
 * Adds a chart that follows its parent's width, and gives the function that removes it.
 * @param {HTMLElement} parent
 * @param {ChartOptions} options
 * @param {Line[]} lines
 */
export function addChart(parent, { title, x, y, logarithmic = false, byError = false }, lines) {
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
  /** @type {UPlot.Axis} */
  const errorTicks = {
    splits: (_plot, _axis, _min, max) => ERROR_TICKS_PX.filter((tick) => tick <= max),
    filter: (_, ticks) => ticks,
    values: (_, ticks) => ticks.map(String),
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
        x: {
          time: false,
          range: (_, __, max) => [0, Math.max(1.03 * max || 1, byError ? 4.2 : 0)],
          ...(byError && { distr: 4, asinh: 1 }),
        },
        y: logarithmic ? { distr: 3, log: 2 } : { range: (_, __, max) => [0, 1.08 * max || 1] },
      },
      axes: [
        { ...axis, label: x, size: 32, ...(byError && errorTicks) },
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
