// The package's entry. `types.d.ts` says what it promises.

import { Viewer } from './viewer.js';

/** @type {typeof import('./types.js').mount} */
export const mount = (canvas, settings) => new Viewer(canvas, settings);
