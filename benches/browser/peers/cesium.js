// CesiumJS: a bare globe whose terrain is heightmaps of 65x65 up to level 14. It has no imagery, sky,
// lighting or multisampling, and so needs nothing from Cesium ion.

import { BOUNDS, FOV, HEIGHT, WIDTH, heightAt } from '../../views.js';
import { Probe, renderUntil } from './probe.js';

const BUILD = '/benches/node_modules/cesium/Build/Cesium/';
const SIDE = 65;
const MAX_LEVEL = 14;

window.CESIUM_BASE_URL = BUILD;
const Cesium = await import(`${BUILD}index.js`);
const { Cartesian3, Cartographic, Matrix4 } = Cesium;
const { toDegrees, toRadians } = Cesium.Math;

/** @param {import('../../views.js').Heights} heights */
function terrainProvider(heights) {
  const provider = new Cesium.CustomHeightmapTerrainProvider({
    width: SIDE,
    height: SIDE,
    callback(x, y, level) {
      const { west, north, width } = provider.tilingScheme.tileXYToNativeRectangle(x, y, level);
      const step = width / (SIDE - 1);
      return Float32Array.from({ length: SIDE * SIDE }, (_, at) =>
        heightAt(heights, west + step * (at % SIDE), north - step * Math.floor(at / SIDE)),
      );
    },
  });
  provider.getTileDataAvailable = (x, y, level) => level <= MAX_LEVEL;
  return provider;
}

/**
 * @param {import('../../views.js').Heights} heights
 * @returns {Promise<import('./probe.js').Peer>}
 */
export async function open(heights) {
  const widget = new Cesium.CesiumWidget('map', {
    terrainProvider: terrainProvider(heights),
    baseLayer: false,
    skyBox: false,
    skyAtmosphere: false,
    scene3DOnly: true,
    msaaSamples: 1,
    useDefaultRenderLoop: false,
    creditContainer: document.createElement('div'),
    contextOptions: { webgl: { antialias: false } },
  });
  widget.resize();
  const { scene, camera } = widget;
  scene.rethrowRenderErrors = true;
  scene.screenSpaceCameraController.enableCollisionDetection = false;
  scene.globe.showGroundAtmosphere = false;
  scene.globe.depthTestAgainstTerrain = true;
  // It draws no more of the earth than Ridgeline has.
  const { west, south, east, north } = BOUNDS;
  scene.globe.cartographicLimitRectangle = Cesium.Rectangle.fromDegrees(west, south, east, north);
  // Its field of view is that of the longer side.
  camera.frustum.fov = 2 * Math.atan((Math.tan(toRadians(FOV / 2)) * WIDTH) / HEIGHT);

  const gl = scene.canvas.getContext('webgl2');
  const probe = new Probe(gl);
  const render = () => widget.render();

  /** Returns the depth texture that the globe is drawn into, and the range that it spans. */
  function findDepthBuffer() {
    let found;
    probe.observing(render, () => {
      if (found || !gl.isEnabled(gl.DEPTH_TEST)) return;
      const texture = gl.getFramebufferAttachmentParameter(
        gl.FRAMEBUFFER,
        gl.DEPTH_ATTACHMENT,
        gl.FRAMEBUFFER_ATTACHMENT_OBJECT_NAME,
      );
      const { x: near_m, y: far_m } = scene.context.uniformState.currentFrustum;
      found = { texture, near_m, far_m };
    });
    if (!scene.logarithmicDepthBuffer || scene.numberOfFrustums !== 1) {
      throw new Error("Cesium's depth is not in one logarithmic buffer");
    }
    return found;
  }

  return {
    goTo({ longitude, latitude, height_m, yaw, pitch }) {
      camera.setView({
        destination: Cartesian3.fromDegrees(longitude, latitude, height_m),
        orientation: { heading: toRadians(yaw), pitch: toRadians(pitch), roll: 0 },
      });
      return probe.withoutDrawing(() => renderUntil(render, () => scene.globe.tilesLoaded));
    },
    frame: () => probe.time(render),
    depth() {
      const { texture, near_m, far_m } = findDepthBuffer();
      const halfHeight = Math.tan(camera.frustum.fovy / 2);
      const halfWidth = halfHeight * camera.frustum.aspectRatio;
      const worldFromView = camera.inverseViewMatrix;
      const point = new Cartesian3();
      const place = new Cartographic();
      const unproject = (x, y, value) => {
        const depth_m = (far_m - near_m + 1) ** value - 1 + near_m;
        Cartesian3.fromElements(x * halfWidth * depth_m, y * halfHeight * depth_m, -depth_m, point);
        Matrix4.multiplyByPoint(worldFromView, point, point);
        Cartographic.fromCartesian(point, scene.ellipsoid, place);
        return {
          longitude: toDegrees(place.longitude),
          latitude: toDegrees(place.latitude),
          height_m: place.height,
        };
      };
      return { values: probe.readDepth(texture), unproject };
    },
  };
}
