// An experiment's stored result. `src/lab/bench/report.rs` writes it.

/** @typedef {{median: number, p95: number, spread: number}} Summary */
/** @typedef {'frame_ms' | 'cpu_ms' | 'gpu_ms' | 'triangles'} Measure */
/** @typedef {{time_s: number} & Record<Measure, number | null>} Sample */

/**
 * @typedef {object} Series
 * @property {string} terrain
 * @property {string} lod
 * @property {string} variant
 * @property {number} fps
 * @property {Summary} frame_ms
 * @property {Summary} cpu_ms
 * @property {Summary | null} gpu_ms
 * @property {number} triangles
 * @property {number} [max_error_px]
 * @property {number} [p99_error_px]
 * @property {string[]} notes
 * @property {Sample[]} samples
 */

/**
 * @typedef {object} Recommendation
 * @property {Record<string, string>} settings
 * @property {number} error_px
 * @property {number} max_error_px
 * @property {number} speed_up
 * @property {number} frame_ms
 */

/**
 * @typedef {object} Report
 * @property {string} experiment
 * @property {string} title
 * @property {{name: string}} protocol
 * @property {{name: string, software: boolean}} adapter
 * @property {Record<string, string>} settings
 * @property {Series[]} series
 * @property {{lod: string, variant: string, reason: string}[]} skipped
 * @property {Recommendation} [recommendation]
 */

/**
 * @typedef {object} Result
 * @property {Report} report
 * @property {string} name
 * @property {{samples: string, summary: string}} [csv] Only a run of this visit has them.
 */

const FORMAT = 'ridgeline-result';
const VERSION = 1;

// What the page reads of a report, by example. A key that ends in `?` may be missing or null.
const SUMMARY = { median: 0, p95: 0, spread: 0 };
const SAMPLE = { time_s: 0, frame_ms: 0, cpu_ms: 0, 'gpu_ms?': 0, triangles: 0 };
const SERIES = {
  ...{ terrain: '', lod: '', variant: '', notes: [''], samples: [SAMPLE] },
  ...{ fps: 0, frame_ms: SUMMARY, cpu_ms: SUMMARY, 'gpu_ms?': SUMMARY, triangles: 0 },
  ...{ 'max_error_px?': 0, 'p99_error_px?': 0 },
};
const REPORT = {
  experiment: '',
  title: '',
  protocol: { name: '' },
  adapter: { name: '', software: false },
  settings: { size: '' },
  series: [SERIES],
  skipped: [{ lod: '', variant: '', reason: '' }],
  'recommendation?': { settings: {}, error_px: 0, max_error_px: 0, speed_up: 0, frame_ms: 0 },
};

/**
 * @param {any} contents A file's, parsed.
 * @returns {Report}
 */
export function readReport(contents) {
  if (contents?.format !== FORMAT) throw new Error('it is not a Ridgeline result');
  if (contents.version !== VERSION) {
    throw new Error(`it is of version ${contents.version}, and this page reads version ${VERSION}`);
  }
  expect(contents, REPORT, 'result');
  return contents;
}

/**
 * @param {any} value
 * @param {unknown} example
 * @param {string} path
 */
function expect(value, example, path) {
  const alike = typeof value === typeof example && Array.isArray(value) === Array.isArray(example);
  if (!alike || value === null || (typeof value === 'number' && !(value >= 0 && value < 1e15))) {
    throw new Error(`${path} is missing or damaged`);
  }
  if (Array.isArray(example)) {
    for (const [index, item] of value.entries()) expect(item, example[0], `${path}[${index}]`);
  } else if (typeof example === 'object') {
    for (const [marked, part] of Object.entries(example ?? {})) {
      const key = marked.replace('?', '');
      if (key === marked || (value[key] ?? null) !== null)
        expect(value[key], part, `${path}.${key}`);
    }
  }
}
