// What helps to read the picture: a compass, the place under the pointer, and a look's legend.

import { element, find, reported, throttled } from './dom.js';

/** @import { Legend, Viewer } from '../viewer/viewer.js' */

/** @param {Viewer} viewer */
export function mountInstruments(viewer) {
  const [compass, readout, canvas] = [find('#compass'), find('#readout'), find('#stage')];
  const pose = () => viewer.pose().split(',').map(Number);
  compass.onclick = () => viewer.set({ cam: pose().with(3, 0) }).catch(reported);

  /** @type {MouseEvent | undefined} Without one, it is the middle of the picture. */
  let pointer;
  const read = throttled(60, () => {
    const point = viewer.pick(pointer);
    readout.hidden = !point;
    if (!point) return;
    const [east, south] = [point.position[0], point.position[2]].map((at_m) =>
      (at_m / 1000).toFixed(2),
    );
    readout.textContent = `${Math.round(point.elevation_m)} m high · ${east} km east, ${south} km south`;
  });
  for (const type of /** @type {const} */ (['pointermove', 'pointerdown', 'keydown'])) {
    canvas.addEventListener(type, (event) => {
      pointer = event instanceof MouseEvent ? event : undefined;
      read();
    });
  }
  viewer.on('frame', () => {
    const yaw = Math.round(pose()[3] + 720) % 360;
    compass.style.setProperty('--yaw', `${-yaw}deg`);
    compass.title = compass.ariaLabel = `Heading ${yaw}°. Face north`;
    if (pointer || document.activeElement instanceof HTMLCanvasElement) read();
  });
  viewer.on('change', () => showLegend(viewer.legend()));
}

/** @param {Legend | null} legend */
function showLegend(legend) {
  const card = find('#legend');
  card.hidden = !legend;
  if (!legend) return;
  const { title, unit, range, colours, contour_m } = legend;
  const caption = element('figcaption', {}, title);
  if (contour_m) {
    /** @type {(className: string, apart_m: number) => HTMLElement} */
    const line = (className, apart_m) => element('p', { className }, `Every ${apart_m}${unit}`);
    return card.replaceChildren(caption, line('thin', contour_m), line('bold', 5 * contour_m));
  }
  const bar = element('div', { className: 'ramp' });
  bar.style.background = `linear-gradient(90deg, ${colours.map((rgb) => `rgb(${rgb})`)})`;
  const value = (/** @type {number} */ third) => range[0] + ((range[1] - range[0]) * third) / 3;
  const ticks = [0, 1, 2, 3].map(
    (third) => `${Number(value(third).toPrecision(unit === '%' ? 2 : 6))}${unit}`,
  );
  const scale = element(
    'div',
    { className: 'ticks' },
    ...ticks.map((at) => element('span', {}, at)),
  );
  card.replaceChildren(caption, bar, scale);
}
