import type { SettingKey, SettingValues } from './settings-types.js';

export type { SettingKey, SettingValues };

/**
 * Changes to the settings. An editor completes their keys and values, and flags a key that does not
 * exist. Values may also be computed, so each is checked when it is set.
 */
export type SettingChanges = {
  [Key in keyof SettingValues]?:
    SettingValues[Key] | (string & {}) | Exclude<Changes[string], string>;
};

/** Values as a link has them, or as numbers, lists and booleans. Null restores the default. */
export type Changes = Record<
  string,
  string | number | boolean | readonly number[] | null | undefined
>;

/** Heights in metres, in rows from the north, each from the west. NaN is a missing sample. */
export interface Heights {
  heights: ArrayLike<number>;
  width: number;
  height: number;
  /** Metres between samples: one number, or east to west and north to south. */
  cell: number | readonly [number, number];
}

/** An address, a file with any sidecars, a file's bytes, or heights. */
export type Source = string | URL | Blob | readonly File[] | ArrayBuffer | Uint8Array | Heights;

/** What a frame cost. */
export interface Stats {
  triangles: number;
  patches: number;
  outside_frustum: number;
  occluded: number;
  draw_calls: number;
  /** The GPU memory that the terrain's vertices were read from, and what the frame uploaded to it. */
  held_bytes: number;
  sent_bytes: number;
  select_ms: number;
  cull_ms: number;
  cpu_ms: number;
  prepare_ms: number;
  /** Where the adapter has timestamps. */
  gpu_ms?: number;
  /** In motion, the time since the frame before; otherwise from start to finish. */
  frame_ms: number;
  /** The fraction of each side's pixels, in a frame where that may be lowered. */
  resolution?: number;
  /** On streamed terrain: height tiles in memory, those the view lacks, and streaming's longest step. */
  sheets?: number;
  sheets_pending?: number;
  stream_ms?: number;
  /** Where there are objects. */
  objects?: number;
  objects_culled?: number;
  object_triangles?: number;
  object_cull_ms?: number;
  movers_placed?: number;
  /** With a hidden-surface method on the CPU. */
  surface?: {
    polygons: number;
    splits: number;
    operations: number;
    counted: string;
    peak_bytes: number;
    caption: string;
  };
  surface_ms?: number;
  notes?: string[];
  /** The right side's, in a comparison. */
  compared?: Stats;
}

/** What was read, as `ridgeline info` reports it. */
export interface TerrainInfo {
  format: string;
  width: number;
  height: number;
  min_m: number;
  max_m: number;
  nodata_cells: number;
  cell_m: [number, number];
  /** What the file did not say, each with the setting that overrides it. */
  assumptions: { setting: string | null; value: string; text: string }[];
  /** What looks wrong. `setting=value` is the remedy, or both are null. */
  warnings: { text: string; setting: string | null; value: string | null }[];
  /** The coordinate system, as `EPSG:CODE` or a PROJ string. */
  crs: string | null;
  /** The `[longitude, latitude]` of the north-west, north-east, south-east and south-west samples. */
  corners_lonlat: [number, number][] | null;
  /** The other files that came with it and may hold heights. The `member` setting chooses one. */
  other_members?: string[];
  /** Who made the data of a preset, or of map tiles. */
  credit: string | null;
  streamed: boolean;
  compression?: { ratio: number; rms_error_m: number };
}

/** Where the camera is. Positions are metres from the north-west sample: x east, y up and z south. */
export interface Camera {
  position: [number, number, number];
  /** Its `[longitude, latitude]`, if the terrain has a known place. */
  lonlat?: [number, number];
  /** Degrees clockwise from true north, if the terrain has a known place. */
  heading?: number;
  /** Degrees clockwise from the top of the grid. */
  yaw: number;
  /** Degrees upward from level. */
  pitch: number;
  /** Degrees clockwise, as the viewer sees it. */
  roll: number;
  /** The vertical field of view in degrees. */
  fov: number;
}

/** A point of the terrain that the picture shows. */
export interface GroundPoint {
  /** Its position as drawn, in the camera's coordinates. `exaggeration` multiplies its y. */
  position: [number, number, number];
  /** Its `[longitude, latitude]`, or null if the terrain has no known place. */
  lonlat: [number, number] | null;
  /** Its height without exaggeration. */
  elevation_m: number;
  /** How far it is from the camera. */
  distance_m: number;
}

export interface Events {
  /** Settings were applied, or the visitor took over from the flight. */
  change: undefined;
  /** A new terrain is in place. */
  terrain: TerrainInfo;
  /** The GPU has finished a frame. */
  frame: Stats;
  /** Long work is under way, or (null) no longer. */
  progress: { label: string; fraction: number | null; cancellable: boolean } | null;
  /** Something was refused. The view that was there stays. */
  problem: Error;
}

export interface Ridgeline {
  /** Settles with the first frame. It rejects where there is neither WebGPU nor WebGL2. */
  readonly ready: Promise<void>;
  /** Changes settings, all or none. Settles when a frame has been drawn with them. */
  set(changes: SettingChanges): Promise<void>;
  /** Every setting as text, which is empty where it is unset. */
  settings(): Record<string, string>;
  /** Shows another terrain from its own flight, with any changes that go with it. */
  load(source: Source, changes?: SettingChanges): Promise<void>;
  /** Gives up the work that `progress` says can be cancelled. */
  cancel(): void;
  /** Draws one whole frame afresh, and gives its stats when the GPU has finished it. */
  frame(): Promise<Stats>;
  /** The view at full resolution, as a PNG file. */
  picture(): Promise<Blob>;
  /** Where the camera is now, even on the flight; null before the first terrain. `set({cam})` moves it. */
  camera(): Camera | null;
  /**
   * The y of the ground as drawn, at a position or at the nearest one on the terrain; null before the
   * first terrain. On streamed terrain it is as fine as the heights in memory.
   */
  heightAt(x: number, z: number): number | null;
  /** The `[longitude, latitude]` of a position; null if the terrain has no known place. */
  toLonLat(x: number, z: number): [number, number] | null;
  /** The `[x, z]` of a longitude and latitude, which may be outside the terrain; null as for `toLonLat`. */
  fromLonLat(longitude: number, latitude: number): [number, number] | null;
  /** The `[longitude, latitude]` that a text spells, such as `34°13'N 118°04'W`; null for other text. */
  parseLonLat(text: string): [number, number] | null;
  /**
   * The terrain under a pointer event, or without one in the middle of the picture; null for the sky.
   * Objects are seen through.
   */
  pick(pointer?: { clientX: number; clientY: number }): GroundPoint | null;
  /** Gives the function that stops the listening. */
  on<Type extends keyof Events>(type: Type, listener: (detail: Events[Type]) => void): () => void;
  /** Frees the GPU, the workers and the listeners. Whatever is asked of it afterward rejects. */
  destroy(): void;
}

/**
 * Draws terrain in a canvas that CSS gives a size. A bad setting is reported as a `problem`, and
 * left at its default.
 */
export function mount(canvas: HTMLCanvasElement, settings?: SettingChanges): Ridgeline;
