// The overhead map: the frustum, and what was drawn, hidden and left outside it.

import { find, reported } from './dom.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** The map's longer side in CSS pixels, and the least that its shorter one is stretched to. */
const [SIDE, LEAST_SIDE] = [264, 48];
/** How the areas that were drawn, occluded, and outside the frustum are coloured. */
const STYLES = /** @type {const} */ ([
  { result: 'drawn', fill: '#ffc15e70', outline: '#ffc15e' },
  { result: 'occluded', fill: '#4d9fe870', outline: '#4d9fe8' },
  { result: 'outside', fill: '#12171d99', outline: '#ffffff30' },
]);

/** @param {Viewer} viewer */
export function mountMap(viewer) {
  const [button, card] = [find('#map-button'), find('#map')];
  const canvas = find('#map canvas', HTMLCanvasElement);
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  /** The terrain's cells and metres, across and down. */
  let [cells, extent_m] = [
    [1, 1],
    [1, 1],
  ];
  /** @type {ImageData | undefined} */
  let relief;

  button.onclick = () => viewer.set({ map: viewer.settings().map !== 'on' }).catch(reported);
  viewer.on('change', () => {
    const { map, scene } = viewer.settings();
    card.hidden = map !== 'on' || scene !== 'terrain';
    button.ariaPressed = `${!card.hidden}`;
    button.toggleAttribute('disabled', scene !== 'terrain');
  });
  viewer.on('terrain', ({ width, height, cell_m }) => {
    cells = [width - 1, height - 1];
    extent_m = cells.map((count, axis) => count * cell_m[axis]);
    const shown = extent_m.map((side) =>
      Math.max((SIDE * side) / Math.max(...extent_m), LEAST_SIDE),
    );
    [canvas.width, canvas.height] = shown.map((side) => Math.round(side * devicePixelRatio));
    canvas.style.width = `${shown[0]}px`;
    relief = undefined;
  });
  viewer.on('cull-results', (results) => {
    if (card.hidden) return;
    context.putImageData((relief ??= hillshade(viewer, canvas, extent_m)), 0, 0);
    const [across, down] = [canvas.width / cells[0], canvas.height / cells[1]];
    context.lineWidth = 0.5;
    for (const { result, fill, outline } of STYLES) {
      const sides = results[result];
      context.fillStyle = fill;
      context.strokeStyle = outline;
      context.beginPath();
      for (let at = 0; at < sides.length; at += 4) {
        const [west, north, east, south] = sides.subarray(at, at + 4);
        context.rect(west * across, north * down, (east - west) * across, (south - north) * down);
      }
      context.fill();
      context.stroke();
    }
    /** @type {(x: number, z: number) => [number, number]} */
    const place = (x, z) => [(x / extent_m[0]) * canvas.width, (z / extent_m[1]) * canvas.height];
    const [x, , z] = results.frustumApex;
    const far_m = 4 * Math.hypot(extent_m[0] + Math.abs(x), extent_m[1] + Math.abs(z));
    [context.fillStyle, context.strokeStyle] = ['#fff', '#fff'];
    context.lineWidth = devicePixelRatio;
    context.beginPath();
    for (const [east, , south] of results.cornerRays) {
      context.moveTo(...place(x, z));
      context.lineTo(...place(x + east * far_m, z + south * far_m));
    }
    context.stroke();
    // The eye, which is not at the frustum's tip while that is frozen.
    context.beginPath();
    context.arc(...place(results.eye[0], results.eye[2]), 3 * devicePixelRatio, 0, 2 * Math.PI);
    context.fill();
  });
}

/**
 * The terrain in grey, lit from the north-west.
 * @param {Viewer} viewer
 * @param {HTMLCanvasElement} canvas
 * @param {number[]} extent_m
 */
function hillshade(viewer, { width, height }, extent_m) {
  const [east_m, south_m] = [extent_m[0] / width, extent_m[1] / height];
  const rises = Float32Array.from({ length: width * height }, (_, at) => {
    const [x, z] = [(at % width) * east_m, Math.floor(at / width) * south_m];
    return (viewer.heightAt(x + east_m, z + south_m) ?? 0) - (viewer.heightAt(x, z) ?? 0);
  });
  const usual = rises.reduce((sum, rise) => sum + Math.abs(rise), 0) / rises.length || 1;
  const image = new ImageData(width, height);
  for (const [at, rise] of rises.entries()) {
    image.data.fill(125 + 95 * Math.tanh((0.4 * rise) / usual), 4 * at, 4 * at + 3);
    image.data[4 * at + 3] = 255;
  }
  return image;
}
