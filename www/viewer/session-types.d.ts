// The values that a wasm module's `Session` returns. `src/web/` makes each of them.

import type { Stats } from './types.js';

/** Settings, or changes to them, with each value as text. The empty text stands for the default. */
export type Settings = Record<string, string>;

/** How a terrain is opened: by the first module, by arithmetic alone, or by the full readers. */
export type TerrainKind = 'preset' | 'synthetic' | 'file';

/** What has to be fetched before some changes can be committed. */
export interface Plan {
  /** Every setting after the changes, for the workers. It is there only if they have work. */
  settings?: Settings;
  /** It is there if another terrain must be opened. */
  terrain?: TerrainKind;
  isDefaultTerrain: boolean;
  needsScene: boolean;
  needsBake: boolean;
  needsFullModule: boolean;
}

/** The few settings that decide how the page draws a frame. */
export interface FrameSetup {
  /** The picture's size in pixels, unless it follows the canvas. */
  size: [number, number] | null;
  mayLowerResolution: boolean;
  compares: boolean;
  divider: number;
  /** The `surface` of the left side, and of the right one if that is drawn. */
  surfaces: [string, string | undefined];
}

/** What a frame drew and left out, for the overhead map. */
export interface CullResults {
  /** The west, north, east and south samples of each area that was drawn. */
  drawn: Uint32Array;
  /** The same for the areas that were hidden, and for those outside the frustum. */
  occluded: Uint32Array;
  outside: Uint32Array;
  /** Where the picture was taken from. */
  eye: number[];
  /** The tip of the frustum that culled, which under `freeze` is not the eye, and its four edges. */
  frustumApex: number[];
  cornerRays: number[][];
}

/** What is known of one side's frame once the GPU has finished it. */
export interface FrameResult {
  stats: Stats;
  /** It is there with the `map` setting. */
  cullResults?: CullResults;
}

/** The state of one side's streaming after a step. */
export interface StreamingStatus {
  /** Whether the picture may have changed. */
  changed: boolean;
  /** How many height tiles the view is known to lack. */
  pending: number;
  /** Why one of them has not come. */
  problem: string | null;
}

/** What a click on an object or on baked ground found. */
export interface Picked {
  position: number[];
  distance_m: number;
  object: number | null;
  level: number | null;
  explanation: { answer: string; occluders?: unknown[] } | null;
}

/** What a look's colours mean. */
export interface Legend {
  title: string;
  unit: string;
  /** The values of the first and the last colour. */
  range: number[];
  colours: number[][];
  /** The interval, where there are contours in place of colours. */
  contour_m: number | null;
  /** The colours that stand for something other than a value, such as the sea and voids. */
  swatches: { label: string; colour: number[] }[];
}
