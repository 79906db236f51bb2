// MapLibre GL JS: terrain and one hillshade layer, from Terrarium tiles of 256 pixels up to zoom 12.

import { Matrix4, Vector3 } from 'three';
import * as maplibre from '/benches/node_modules/maplibre-gl/dist/maplibre-gl.mjs';
import { BOUNDS, FOV, mercatorLatitude, mercatorLongitude } from '../../views.js';
import { Probe } from './probe.js';

/** @returns {Promise<import('./probe.js').Peer>} */
export async function open() {
  const source = {
    type: 'raster-dem',
    tiles: [`${location.origin}/terrarium/{z}/{x}/{y}.png`],
    encoding: 'terrarium',
    tileSize: 256,
    maxzoom: 12,
    bounds: [BOUNDS.west, BOUNDS.south, BOUNDS.east, BOUNDS.north],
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
  map.setVerticalFieldOfView(FOV);

  const gl = map.getCanvas().getContext('webgl2');
  const probe = new Probe(gl);
  const render = () => map.redraw();
  // The hillshade is drawn into textures that later frames reuse.
  const drawsHillshade = () =>
    ![null, map.terrain.getFramebuffer().framebuffer].includes(
      gl.getParameter(gl.FRAMEBUFFER_BINDING),
    );

  // A custom layer would be told the frame's matrix, but would also change how the frame is drawn.
  const clipFromWorld = new Matrix4();
  const maybeDrawDepth = map.painter.maybeDrawDepth.bind(map.painter);
  map.painter.maybeDrawDepth = (context) => {
    clipFromWorld.fromArray(context.projectedCamera.modelViewProjectionMatrix);
    maybeDrawDepth(context);
  };

  return {
    goTo: ({ longitude, latitude, height_m, yaw, pitch }) =>
      probe.withoutDrawing(async () => {
        // The camera depends on the ground at the picture's centre, which loads after the first jump.
        for (let jump = 0; jump < 2; jump++) {
          const place = [longitude, latitude];
          map.jumpTo(
            map.calculateCameraOptionsFromCameraLngLatAltRotation(place, height_m, yaw, 90 + pitch),
          );
          await map.once('idle');
        }
      }, drawsHillshade),
    frame: () => probe.time(render),
    depth() {
      const values = probe.canvasDepth(render);
      const worldFromClip = clipFromWorld.clone().invert();
      const worldPixels = 512 * 2 ** map.getZoom();
      const point = new Vector3();
      const unproject = (x, y, value) => {
        point.set(x, y, 2 * value - 1).applyMatrix4(worldFromClip);
        return {
          longitude: mercatorLongitude(point.x / worldPixels),
          latitude: mercatorLatitude(point.y / worldPixels),
          height_m: point.z,
        };
      };
      return { values, unproject };
    },
  };
}
