// MapLibre GL JS over the same heights: terrain and one hillshade layer, from Terrarium tiles of
// 256 pixels up to zoom 12.

import * as maplibre from '/benches/node_modules/maplibre-gl/dist/maplibre-gl.mjs';
import { PITCH, VIEWS } from './views.js';

/** The degrees of los-angeles's north-west sample, and its samples in a degree. */
const [WEST, NORTH, PER_DEGREE] = [-119, 35, 3600];
const TILE = 256;

/** @typedef {{samples: Float32Array, width: number, height: number}} Heights */

/**
 * @param {Heights} heights
 * @param {number[]} address Zoom, x and y.
 */
async function terrarium({ samples, width, height }, [zoom, x, y]) {
  const image = new ImageData(TILE, TILE);
  const world = TILE * 2 ** zoom;
  for (let down = 0; down < TILE; down++) {
    const north = Math.atan(Math.sinh(Math.PI * (1 - (2 * (y * TILE + down + 0.5)) / world)));
    const row = Math.round((NORTH - (north * 180) / Math.PI) * PER_DEGREE);
    for (let across = 0; across < TILE; across++) {
      const east = ((x * TILE + across + 0.5) / world) * 360 - 180;
      const column = Math.round((east - WEST) * PER_DEGREE);
      const inside = row >= 0 && row < height && column >= 0 && column < width;
      const value = 32768 + (inside ? samples[row * width + column] : 0);
      image.data.set([value >> 8, value & 255, 0, 255], 4 * (down * TILE + across));
    }
  }
  const canvas = new OffscreenCanvas(TILE, TILE);
  canvas.getContext('2d', { willReadFrequently: true }).putImageData(image, 0, 0);
  return (await canvas.convertToBlob()).arrayBuffer();
}

/** @param {Heights} heights */
export async function open(heights) {
  maplibre.addProtocol('heights', async ({ url }) => ({
    data: await terrarium(heights, url.split('/').slice(-3).map(Number)),
  }));
  const source = {
    type: 'raster-dem',
    tiles: ['heights://tiles/{z}/{x}/{y}'],
    encoding: 'terrarium',
    tileSize: TILE,
    maxzoom: 12,
    bounds: [WEST, NORTH - 1, WEST + 1, NORTH],
  };
  const map = new maplibre.Map({
    container: 'map',
    style: {
      version: 8,
      sources: { ground: source, shade: source },
      layers: [
        { id: 'paper', type: 'background', paint: { 'background-color': '#ccc' } },
        { id: 'shade', type: 'hillshade', source: 'shade' },
      ],
      terrain: { source: 'ground' },
    },
    maxPitch: 90,
    centerClampedToGround: false,
    attributionControl: false,
    interactive: false,
  });
  await map.once('load');
  map.setVerticalFieldOfView(60);

  const gl = map.getCanvas().getContext('webgl2');
  let triangles = 0;
  const drawElements = gl.drawElements.bind(gl);
  gl.drawElements = (mode, count, ...rest) => {
    triangles += count / 3;
    drawElements(mode, count, ...rest);
  };

  return {
    /** @type {(view: number, altitude_m: number) => Promise<void>} */
    async goTo(view, altitude_m) {
      const [column, row, yaw] = VIEWS[view];
      const place = [WEST + column / PER_DEGREE, NORTH - row / PER_DEGREE];
      // The camera depends on the ground at the picture's centre, which loads after the first jump.
      for (let jump = 0; jump < 2; jump++) {
        map.jumpTo(
          map.calculateCameraOptionsFromCameraLngLatAltRotation(place, altitude_m, yaw, 90 + PITCH),
        );
        await map.once('idle');
      }
    },
    frame() {
      triangles = 0;
      const start = performance.now();
      map.redraw();
      gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
      return { ms: performance.now() - start, triangles };
    },
  };
}
