// The overhead map: the frustum, and what was drawn, hidden and left outside it. A click goes there.

import { followTerrain } from './current-terrain.js';
import { find, reported } from './dom.js';
import { followSettings } from './lazy.js';

/** @import { CullResults } from '../viewer/session-types.js' */
/** @import { TerrainInfo } from '../viewer/types.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/** The map's longer side in CSS pixels, and the least that its shorter one is stretched to. */
const SIDE_PX = 240;
const MIN_SIDE_PX = 48;
/** After a click the camera is no further from the place than this fraction of the terrain's side. */
const ARRIVAL_FRACTION = 0.2;

/** How the areas that were drawn, occluded, and outside the frustum are coloured. */
const STYLES = /** @type {const} */ ([
  { result: 'drawn', fill: '#ffc15e70', outline: '#ffc15e' },
  { result: 'occluded', fill: '#4d9fe870', outline: '#4d9fe8' },
  { result: 'outside', fill: '#12171d99', outline: '#ffffff30' },
]);

/** @param {Viewer} viewer */
export function mount(viewer) {
  const card = find('#map');
  const map = new OverheadMap(viewer);
  followTerrain(viewer, (info) => map.fit(info));
  followSettings(viewer, (settings) => {
    card.hidden = settings.map !== 'on' || settings.scene !== 'terrain';
  });
  viewer.on('cull-results', (results) => card.hidden || map.draw(results));
  // The frame that asked for the map was drawn before this module came.
  viewer.frame().catch(reported);
}

class OverheadMap {
  #viewer;
  #canvas = find('#map canvas', HTMLCanvasElement);
  #context = /** @type {CanvasRenderingContext2D} */ (this.#canvas.getContext('2d'));
  /** The terrain's size from west to east and from north to south, in cells and in metres. */
  #cells = [1, 1];
  #extent_m = [1, 1];
  /** @type {ImageData | undefined} */
  #relief;

  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.#viewer = viewer;
    this.#canvas.onclick = ({ offsetX, offsetY }) => {
      const { clientWidth, clientHeight } = this.#canvas;
      const [width_m, height_m] = this.#extent_m;
      this.#goTo((offsetX / clientWidth) * width_m, (offsetY / clientHeight) * height_m);
    };
  }

  /** @param {TerrainInfo} info */
  fit({ width, height, cell_m }) {
    this.#cells = [width - 1, height - 1];
    this.#extent_m = this.#cells.map((count, axis) => count * cell_m[axis]);
    const pixelsPerMetre = SIDE_PX / Math.max(...this.#extent_m);
    const [across, down] = this.#extent_m.map((side) =>
      Math.max(side * pixelsPerMetre, MIN_SIDE_PX),
    );
    this.#canvas.width = Math.round(across * devicePixelRatio);
    this.#canvas.height = Math.round(down * devicePixelRatio);
    this.#canvas.style.width = `${across}px`;
    this.#relief = undefined;
  }

  /** @param {CullResults} results */
  draw(results) {
    this.#relief ??= this.#hillshade();
    this.#context.putImageData(this.#relief, 0, 0);
    this.#drawAreas(results);
    this.#drawCamera(results);
  }

  /**
   * Moves the camera without turning it: one that orbits then looks at the place, and any other is over it.
   * @param {number} x
   * @param {number} z
   */
  #goTo(x, z) {
    const camera = this.#viewer.camera();
    if (!camera) return;
    /** @type {(x: number, z: number) => number} */
    const groundAt = (x, z) => this.#viewer.heightAt(x, z) ?? 0;
    const [eyeX, eyeY, eyeZ] = camera.position;
    const pivot = this.#viewer.settings().camera === 'orbit' && this.#viewer.pick()?.position;
    const anchor = pivot || [eyeX, Math.min(groundAt(eyeX, eyeZ), eyeY), eyeZ];
    const offset = camera.position.map((metres, axis) => metres - anchor[axis]);
    const furthest_m = ARRIVAL_FRACTION * Math.max(...this.#extent_m);
    const scale = Math.min(furthest_m / Math.hypot(...offset), 1);
    const to = [x, groundAt(x, z), z].map((metres, axis) => metres + scale * offset[axis]);
    to[1] = Math.max(to[1], groundAt(to[0], to[2]) + Math.max((scale * offset[1]) / 4, 1));
    const position = to.map((metres) => Number(metres.toFixed(2)));
    this.#viewer.set({ cam: [...position, camera.yaw, camera.pitch] }).catch(reported);
  }

  /** @param {CullResults} results */
  #drawAreas(results) {
    const context = this.#context;
    const across = this.#canvas.width / this.#cells[0];
    const down = this.#canvas.height / this.#cells[1];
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
  }

  /** @param {CullResults} results */
  #drawCamera({ frustumApex: [x, , z], cornerRays, eye }) {
    const context = this.#context;
    const [width_m, height_m] = this.#extent_m;
    /** @type {(x: number, z: number) => [number, number]} */
    const toPixel = (x, z) => [
      (x / width_m) * this.#canvas.width,
      (z / height_m) * this.#canvas.height,
    ];
    const far_m = 4 * Math.hypot(width_m + Math.abs(x), height_m + Math.abs(z));
    context.fillStyle = '#fff';
    context.strokeStyle = '#fff';
    context.lineWidth = devicePixelRatio;
    context.beginPath();
    for (const [east, , south] of cornerRays) {
      context.moveTo(...toPixel(x, z));
      context.lineTo(...toPixel(x + east * far_m, z + south * far_m));
    }
    context.stroke();

    // The eye is not at the frustum's tip while that is frozen.
    context.beginPath();
    context.arc(...toPixel(eye[0], eye[2]), 3 * devicePixelRatio, 0, 2 * Math.PI);
    context.fill();
  }

  /** Returns the terrain in grey, lit from the north-west. */
  #hillshade() {
    const { width, height } = this.#canvas;
    const east_m = this.#extent_m[0] / width;
    const south_m = this.#extent_m[1] / height;
    /** @type {(x: number, z: number) => number} */
    const groundAt = (x, z) => this.#viewer.heightAt(x, z) ?? 0;
    const rises = Float32Array.from({ length: width * height }, (_, at) => {
      const x = (at % width) * east_m;
      const z = Math.floor(at / width) * south_m;
      return groundAt(x + east_m, z + south_m) - groundAt(x, z);
    });
    const meanRise = rises.reduce((sum, rise) => sum + Math.abs(rise), 0) / rises.length || 1;
    const image = new ImageData(width, height);
    for (const [at, rise] of rises.entries()) {
      image.data.fill(125 + 95 * Math.tanh((0.4 * rise) / meanRise), 4 * at, 4 * at + 3);
      image.data[4 * at + 3] = 255;
    }
    return image;
  }
}
