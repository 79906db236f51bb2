// The thesis's conclusions, each as ratios that our results must keep for it to hold.

import { mean } from '../../../benches/figures.js';
import { ALGORITHMS } from './figures.js';

/** @typedef {{variant: string, p99_error_px: number, samples: {frame_ms: number}[]}} Series */
/** @typedef {(experiment: string, side: number, lod: string, variant?: string) => Series} Find */

/** @typedef {number[]} Ratios The logarithm of a ratio, at each moment that it was taken. */
/** @typedef {{label: string, ratios: Ratios, least: number, most: number}} Check */
/** @typedef {{section: string, claim: string, checks: Check[]}} Claim */

const WITH_DETAIL = ALGORITHMS.slice(1);

/** @type {(one: Series, other: Series) => Ratios} How many times as fast `one` is. */
const speed = (one, other) =>
  one.samples.map(({ frame_ms }, at) => Math.log(other.samples[at].frame_ms / frame_ms));

/** @type {(one: Ratios, other: Ratios) => Ratios} */
const over = (one, other) => one.map((ratio, at) => ratio - other[at]);

/** @type {(label: string, ratios: Ratios, least: number, most?: number) => Check} */
const check = (label, ratios, least, most = Infinity) => ({ label, ratios, least, most });

/**
 * A check's geometric mean, and whether it is within its limits by two standard errors (true),
 * outside them by as much (false), or too near to tell (undefined).
 * @param {Check} check
 */
export function weigh({ ratios, least, most }) {
  const middle = mean(ratios);
  const variance = mean(ratios.map((ratio) => (ratio - middle) ** 2));
  const doubt = 2 * Math.sqrt(variance / Math.max(ratios.length - 1, 1));
  const [low, ratio, high] = [middle - doubt, middle, middle + doubt].map(Math.exp);
  const holds =
    low >= least && high <= most ? true : high < least || low > most ? false : undefined;
  return { ratio, holds };
}

/**
 * @param {Find} find
 * @returns {Claim[]}
 */
export function claims(find) {
  /**
   * The fastest of some values of a key, over the fastest of some others, for several algorithms.
   * @type {(name: string, side: number, key: string) => (these: string, those: string, lods?: string[]) => Ratios}
   */
  const within =
    (name, side, key) =>
    (these, those, lods = ALGORITHMS) =>
      lods.flatMap((lod) => {
        const [one, other] = [these, those].map((values) =>
          values
            .split('|')
            .map((value) => find(name, side, lod, `${key}=${value}`))
            .reduce((best, next) => (mean(speed(next, best)) > 0 ? next : best)),
        );
        return speed(one, other);
      });
  const tile = within('tile-size', 2049, 'tile');
  const [culling, smallCulling] = [2049, 257].map((side) => within('culling', side, 'culling'));
  const transport = within('transport', 2049, 'transport');
  const cracks = within('cracks', 2049, 'cracks');
  /** @type {(side: number, one: string, other: string) => Ratios} */
  const algorithm = (side, one, other) =>
    speed(find('algorithm', side, one), find('algorithm', side, other));
  /** @param {string} lod */
  const horizon = (lod) => culling('horizon', 'frustum', [lod]);
  /** @param {string} lod */
  const error = (lod) => Math.log(find('quality', 1025, lod, 'error=8').p99_error_px);

  /** @type {[section: string, claim: string, ...checks: Check[]][]} */
  const all = [
    [
      '6.5.1',
      'Tiles of 17 or 33 are the fastest',
      check('17 or 33 over 65 or 129', tile('17|33', '65|129'), 1),
    ],
    [
      '6.5.1',
      'GPU Terrain Rendering likes smaller tiles than Geomipmapping',
      check(
        'its gain from 17 in place of 33, over the other’s',
        over(tile('17', '33', ['gpu-terrain']), tile('17', '33', ['geomipmap'])),
        1,
      ),
    ],
    [
      '6.5.2',
      'Frustum culling matters on every terrain',
      check('frustum over none at 257', smallCulling('frustum', 'none'), 1.2),
      check('at 2049', culling('frustum', 'none'), 1.2),
    ],
    [
      '6.5.2',
      'Horizon culling pays on the largest terrain',
      ...ALGORITHMS.map((lod) => check(lod, horizon(lod), 1)),
    ],
    [
      '6.5.2',
      'It helps brute force the most',
      ...WITH_DETAIL.map((lod) =>
        check(`its gain over ${lod}’s`, over(horizon('brute-force'), horizon(lod)), 1),
      ),
    ],
    [
      '6.5.2',
      'It helps more on a larger terrain',
      check(
        'gain at 2049 over gain at 257',
        over(culling('horizon', 'frustum'), smallCulling('horizon', 'frustum')),
        1,
      ),
    ],
    [
      '6.5.3',
      'Multi-stream is clearly faster than vertex textures',
      check('over unbatched', transport('multi-stream', 'vertex-texture batching=off'), 1.1),
      check('over batched', transport('multi-stream', 'vertex-texture batching=on'), 1.1),
    ],
    [
      '6.5.4',
      'A horizon error of 4 or 8 is the fastest',
      check(
        '4 or 8 over 16 or 32',
        within('horizon-error', 1025, 'horizon_error')('4|8', '16|32'),
        1,
      ),
    ],
    [
      '6.5.5',
      'A looser error is faster',
      check('32 over 4', within('lod-error', 1025, 'error')('32', '4', WITH_DETAIL), 1),
    ],
    [
      '6.5.5',
      'At the same setting, GPU Terrain Rendering has the better picture',
      check(
        'Geomipmapping’s measured `p99_error_px` over its',
        [error('geomipmap') - error('gpu-terrain')],
        1,
      ),
    ],
    [
      '6.5.6',
      'Skirts cost little',
      check('optimised skirts over none', cracks('skirts-optimized', 'none', WITH_DETAIL), 0.85),
    ],
    [
      '6.5.6',
      'Optimised skirts are a little faster than plain ones',
      check('optimised over plain', cracks('skirts-optimized', 'skirts', WITH_DETAIL), 1),
    ],
    [
      '6.5.6',
      'Skirts are faster than index update',
      check(
        'optimised skirts over index update',
        cracks('skirts-optimized', 'index-update', ['geomipmap']),
        1,
      ),
    ],
    [
      '6.5.7',
      'Morphing costs almost nothing',
      check('on over off', within('morphing', 1025, 'morph')('on', 'off', WITH_DETAIL), 0.9),
    ],
    [
      '6.5.8',
      'Strips and lists are equally fast',
      check('strips over lists', within('primitive', 1025, 'primitive')('strip', 'list'), 0.9, 1.1),
    ],
    [
      '6.5.9',
      'Short rows change little, on most machines',
      check('rows of 6 over rows of 33', within('vertex-cache', 1025, 'row')('6', '33'), 0.9, 1.1),
    ],
    [
      '6.5.10',
      'Resolution matters little',
      check(
        '640x480 over 1280x768',
        within('resolution', 1025, 'size')('640x480', '1280x768'),
        1,
        1.5,
      ),
    ],
    [
      '6.5.11',
      'GPU Terrain Rendering is the fastest on the largest terrain',
      ...ALGORITHMS.slice(0, 2).map((lod) =>
        check(`over ${lod}`, algorithm(2049, 'gpu-terrain', lod), 1),
      ),
    ],
    [
      '6.5.11',
      'Level of detail gains little on the smallest terrain',
      ...WITH_DETAIL.map((lod) =>
        check(`${lod} over brute force`, algorithm(257, lod, 'brute-force'), 0, 1.1),
      ),
    ],
  ];
  return all.map(([section, claim, ...checks]) => ({ section, claim, checks }));
}
