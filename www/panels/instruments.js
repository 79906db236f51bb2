// What helps to read the picture: a compass, a scale bar, and the place under the pointer.

import { find, reported, throttled } from './dom.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** The scale bar is the longest round distance that fits in this many CSS pixels. */
const MAX_SCALE_BAR_PX = 110;

/** @param {Viewer} viewer */
export function mountInstruments(viewer) {
  mountCompass(viewer);
  mountReadout(viewer);
  const updateScaleBar = throttled(200, () => showScaleBar(viewer));
  viewer.on('frame', updateScaleBar);
  // Those who serve tiles ask for their credit to be in sight.
  viewer.on('terrain', ({ format, credit }) => {
    find('#credit').textContent = credit;
    find('#credit').hidden = format !== 'tiles' || !credit;
  });
}

/** @param {Viewer} viewer */
function mountCompass(viewer) {
  const compass = find('#compass');
  compass.onclick = () => {
    const cam = viewer.pose().split(',');
    cam[3] = '0';
    viewer.set({ cam }).catch(reported);
  };
  viewer.on('frame', () => {
    const heading = ((Math.round(viewer.camera()?.yaw ?? 0) % 360) + 360) % 360;
    compass.style.setProperty('--yaw', `${-heading}deg`);
    compass.ariaLabel = `Heading ${heading}°. Face north`;
    compass.title = compass.ariaLabel;
  });
}

/** @param {Viewer} viewer */
function mountReadout(viewer) {
  const readout = find('#readout');
  /** @type {MouseEvent | undefined} Without one, the middle of the picture is read. */
  let pointer;
  const read = throttled(60, () => {
    const point = viewer.pick(pointer);
    readout.hidden = !point;
    if (!point) return;
    const [east, , south] = point.position.map((metres) => (metres / 1000).toFixed(2));
    const height = Math.round(point.elevation_m);
    readout.textContent = `${height} m high · ${east} km east, ${south} km south`;
  });
  for (const type of /** @type {const} */ (['pointermove', 'pointerdown', 'keydown'])) {
    find('#stage').addEventListener(type, (event) => {
      pointer = event instanceof MouseEvent ? event : undefined;
      read();
    });
  }
  viewer.on('frame', () => {
    if (pointer || document.activeElement instanceof HTMLCanvasElement) read();
  });
}

/**
 * Returns the picture's height in CSS pixels. One with a `size` is shrunk to fit, but never stretched.
 * @param {Viewer} viewer
 */
function shownHeightPx(viewer) {
  const { width, height, clientWidth, clientHeight } = find('#view', HTMLCanvasElement);
  if (!viewer.settings().size) return clientHeight;
  return Math.min(height, clientHeight, (height * clientWidth) / width);
}

/**
 * Shows the scale across the picture at the ground in its middle, if there is ground there.
 * @param {Viewer} viewer
 */
function showScaleBar(viewer) {
  const bar = find('#scale');
  const camera = viewer.camera();
  const middle = viewer.pick();
  bar.hidden = !camera || !middle?.distance_m;
  if (!camera || !middle?.distance_m) return;

  const pictureHeight_m = 2 * middle.distance_m * Math.tan((camera.fov * Math.PI) / 360);
  const metresPerPixel = pictureHeight_m / shownHeightPx(viewer);
  const longest_m = metresPerPixel * MAX_SCALE_BAR_PX;
  const decade_m = 10 ** Math.floor(Math.log10(longest_m));
  const length_m = decade_m * ([5, 2].find((step) => step * decade_m <= longest_m) ?? 1);
  bar.style.setProperty('--length', `${length_m / metresPerPixel}px`);
  bar.textContent =
    length_m < 1000 ? `${Number(length_m.toPrecision(1))} m` : `${length_m / 1000} km`;
}
