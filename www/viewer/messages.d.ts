// The messages between the page and its workers. Each has a `kind`.

import type { Settings } from './session-types.js';
import type { Stats, TerrainInfo } from './types.js';

/** What a worker needs in order to read the files that settings name. */
export interface FileContext {
  /** The page's address, which relative ones are resolved against. */
  baseUrl: string;
  /** The address of each file of `assets/`, by its name. */
  assets: Map<string, string>;
  /** The visitor's own files, by the setting's value that names them. */
  local: Map<string, File[]>;
  /** What the last load downloaded, by address, so that a new crop need not download it again. */
  cached: Map<string, Blob>;
  /** The job adds here what it downloads, or takes from `cached`. */
  downloaded: Map<string, Blob>;
}

/** A terrain as typed arrays, which move between threads without a copy. */
export interface PackedTerrain {
  /** Its heights, bounds and errors; or, if it is streamed, its first height tiles. */
  buffers: Uint32Array<ArrayBuffer>[];
  /** Where it lies, in words that only the wasm modules read. It is empty if that is unknown. */
  georeference: Uint32Array<ArrayBuffer>;
  drape?: { width: number; height: number; rgba: Uint8Array<ArrayBuffer> };
  /** How long its bounds and errors took to build. */
  build_ms: number;
}

/** A terrain as a wasm module returns it. */
export interface OpenedTerrain {
  info: TerrainInfo;
  packed: PackedTerrain;
}

/** The picture that a hidden-surface method made, in rows from the top. */
export interface PackedCpuPicture {
  colours: Uint8Array<ArrayBuffer>;
  owners: Uint32Array<ArrayBuffer>;
  depths_m: Float32Array<ArrayBuffer>;
  work: Stats['surface'];
  resolve_ms: number;
}

interface FileJob {
  settings: Settings;
  context: FileContext;
}

/** Each job that a worker does, with what it is given and what it returns. */
export interface Jobs {
  /** Opens a preset with the page's first module. Only `preset-worker.js` does this one. */
  'open-preset': { given: FileJob; result: OpenedTerrain & Pick<FileContext, 'downloaded'> };
  /** Opens any terrain. If that is streamed, the worker then takes tile requests. */
  'open-terrain': { given: FileJob; result: OpenedTerrain & Pick<FileContext, 'downloaded'> };
  /** Opens a streamed terrain that another worker has open, to take some of the tile requests. */
  'join-terrain': { given: FileJob; result: undefined };
  /** Reads the OBJ scene and the bake, each only if it is asked for. */
  'read-attachments': {
    given: FileJob & { needsScene: boolean; needsBake: boolean };
    result: { scene?: Uint32Array[]; bake?: Uint8Array };
  };
  /** Bakes the visibility of the terrain or scene, and returns the bytes of a `.pvs` file. */
  'bake-visibility': { given: FileJob; result: Uint8Array<ArrayBuffer> };
  'resolve-frame': {
    given: { settings: Settings; triangles: Uint8Array<ArrayBuffer>; cullBackFaces: boolean };
    result: PackedCpuPicture;
  };
}

/** A job as it is posted, with the compiled module to do it with. */
export type JobMessage<Kind extends keyof Jobs = keyof Jobs> = {
  [Each in Kind]: { kind: Each; module: WebAssembly.Module } & Jobs[Each]['given'];
}[Kind];

export type TileMessage =
  { kind: 'request-tile'; id: number; request: Uint32Array } | { kind: 'cancel-tile'; id: number };

/** How far a job has come. The fraction is null while it is unknown. */
export interface JobProgress {
  stage: 'download' | 'work';
  fraction: number | null;
}

/** What a worker posts to the page. */
export type WorkerReply =
  | ({ kind: 'progress' } & JobProgress)
  | { kind: 'result'; result: unknown }
  /** The job failed, or the worker can do no more. */
  | { kind: 'error'; cause: string }
  | { kind: 'tile'; id: number; tile: Uint32Array }
  | { kind: 'tile-error'; id: number; cause: string };
