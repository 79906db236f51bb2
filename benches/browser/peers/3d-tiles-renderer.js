// 3d-tiles-renderer on three.js: its `TerrariumMeshPlugin` with the settings that it recommends, on the
// ellipsoid, from Terrarium tiles of 256 pixels, under one light.

import * as three from 'three';
import { TilesRenderer } from '/benches/node_modules/3d-tiles-renderer/build/index.three.js';
import { TerrariumMeshPlugin } from '/benches/node_modules/3d-tiles-renderer/build/index.three-plugins.js';
import { BOUNDS, FOV, HEIGHT, WIDTH } from '../../views.js';
import { Probe, renderUntil } from './probe.js';

const { degToRad, radToDeg } = three.MathUtils;
/** Its meshes are far coarser than its tiles. It takes this zoom for them to reach the data's spacing. */
const MAX_ZOOM = 14;
const NEAR_M = 20;
const FAR_M = 200_000;

/** A plugin that culls the tiles beyond los-angeles, so that it draws no more than Ridgeline has. */
const WITHIN_BOUNDS = {
  name: 'WITHIN_BOUNDS',
  calculateTileViewError(tile, target) {
    const [west, south, east, north] = tile.boundingVolume.region.map(radToDeg);
    const overlaps =
      west < BOUNDS.east && east > BOUNDS.west && south < BOUNDS.north && north > BOUNDS.south;
    if (!overlaps) target.inView = false;
    return !overlaps;
  },
};

/** @returns {Promise<import('./probe.js').Peer>} */
export async function open() {
  const renderer = new three.WebGLRenderer();
  renderer.setSize(WIDTH, HEIGHT);
  document.querySelector('#map').append(renderer.domElement);
  const camera = new three.PerspectiveCamera(FOV, WIDTH / HEIGHT, NEAR_M, FAR_M);
  const sun = new three.DirectionalLight(0xffffff, 2.5);

  const tiles = new TilesRenderer();
  const url = `${location.origin}/terrarium/{z}/{x}/{y}.png`;
  tiles.registerPlugin(new TerrariumMeshPlugin({ url, maxZoom: MAX_ZOOM }));
  tiles.registerPlugin(WITHIN_BOUNDS);
  tiles.setCamera(camera);
  tiles.setResolutionFromRenderer(camera, renderer);
  const scene = new three.Scene().add(tiles.group, sun);

  const probe = new Probe(renderer.getContext());
  const render = () => {
    tiles.update();
    renderer.render(scene, camera);
  };
  const isComplete = () => {
    const { queued, downloading, parsing } = tiles.stats;
    const isIdle = queued + downloading + parsing === 0 && !tiles.processNodeQueue.running;
    return isIdle && tiles.visibleTiles.size > 0;
  };

  return {
    goTo({ longitude, latitude, height_m, yaw, pitch }) {
      const { ellipsoid } = tiles;
      const place = [degToRad(latitude), degToRad(longitude)];
      const [east, north, up] = Array.from({ length: 3 }, () => new three.Vector3());
      ellipsoid.getEastNorthUpAxes(...place, east, north, up);
      ellipsoid.getCartographicToPosition(...place, height_m, camera.position);
      const forward = new three.Vector3()
        .addScaledVector(east, Math.sin(degToRad(yaw)))
        .addScaledVector(north, Math.cos(degToRad(yaw)))
        .addScaledVector(up, Math.tan(degToRad(pitch)));
      camera.up.copy(up);
      camera.lookAt(forward.multiplyScalar(1000).add(camera.position));
      camera.updateMatrixWorld();
      sun.position.copy(up).add(north).sub(east);
      return probe.withoutDrawing(() => renderUntil(render, isComplete));
    },
    frame: () => probe.time(render),
    depth() {
      const point = new three.Vector3();
      const place = {};
      const unproject = (x, y, value) => {
        point.set(x, y, 2 * value - 1).unproject(camera);
        tiles.ellipsoid.getPositionToCartographic(point, place);
        return {
          longitude: radToDeg(place.lon),
          latitude: radToDeg(place.lat),
          height_m: place.height,
        };
      };
      return { values: probe.canvasDepth(render), unproject };
    },
  };
}
