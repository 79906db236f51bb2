// A guided tour. Each stop is an ordinary link, whose fragment brings its words back.

import { element, find, reported } from './dom.js';
import { openDrawer } from './drawers.js';

/** @import { Viewer } from '../viewer/viewer.js' */

const VALLEY = '1350,700,17650,85,-6';

/** @type {[title: string, query: string, words: string][]} */
const STOPS = [
  [
    'Level of detail',
    `cam=${VALLEY}&look=plain&error=8&tint=level&wireframe=on`,
    'Far ground is drawn with larger triangles: each colour is one level. Move, and watch the levels follow you.',
  ],
  [
    'The error',
    `cam=${VALLEY}&look=plain&compare=error=48`,
    'On the left nothing is more than 2 pixels from the truth; on the right, 48. Drag the divider along the skyline, and compare the triangles.',
  ],
  [
    'Cracks',
    'cam=1350,1100,17650,57,-14&look=plain&error=80&cracks=none&morph=off&compare=cracks=skirts-optimized tint=skirts',
    'Where two levels meet, their edges differ and the sky shows through. On the right, orange skirts close those gaps: drag the divider over them.',
  ],
  [
    'Popping',
    'look=plain&error=32&morph=off&wireframe=on&compare=morph=on',
    'On the left, ground jumps when its level changes. On the right it morphs, and has its new shape before the change.',
  ],
  [
    'Occlusion',
    `cam=${VALLEY}&look=plain&occluders=on&map=on`,
    'The orange line is the horizon so far, and what lies under it is never drawn: blue on the map. Switch culling to frustum, and watch the triangles.',
  ],
  [
    'What was left out',
    `cam=-3500,8000,20000,70,-42&look=plain&freeze=${VALLEY}`,
    'The same frame from above. Only this much ground was drawn, and from the frozen camera nothing is missing.',
  ],
];

/** @param {Viewer} viewer */
export function mountTour(viewer) {
  const card = find('#tour');

  /** @param {number} stop */
  function describe(stop) {
    const [title, , words] = STOPS[stop] ?? [];
    card.hidden = !title;
    history.replaceState(
      null,
      '',
      title ? `#tour-${stop + 1}` : location.pathname + location.search,
    );
    if (!title) return;
    /** @type {(label: string, to: number) => HTMLElement} */
    const button = (label, to) =>
      element('button', { type: 'button', onclick: () => go(to) }, label);
    const next = stop + 1 < STOPS.length ? [button('Next', stop + 1)] : [];
    card.replaceChildren(
      element('h2', {}, `${stop + 1} of ${STOPS.length}: ${title}`),
      element('p', {}, words),
      element(
        'div',
        { className: 'row' },
        ...next,
        ...(stop ? [button('Back', stop - 1)] : []),
        button('End the tour', -1),
      ),
    );
  }

  /** @param {number} stop Past either end, back to the defaults. */
  async function go(stop) {
    await viewer.ready;
    openDrawer(null);
    describe(stop);
    card.querySelector('button')?.focus();
    const defaults = Object.fromEntries(Object.keys(viewer.settings()).map((key) => [key, '']));
    const settings = Object.fromEntries(new URLSearchParams(STOPS[stop]?.[1]));
    await viewer.set({ ...defaults, ...settings }).catch(reported);
  }

  const links = STOPS.map(([title, query], stop) => {
    const link = element('a', { href: `?${query}#tour-${stop + 1}` }, title);
    link.onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      go(stop);
    };
    return element('li', {}, link);
  });
  find('#tour-stops').append(...links);
  find('#tour-button').onclick = () => go(0);
  const linked = /^#tour-(\d)$/.exec(location.hash);
  if (linked) describe(Number(linked[1]) - 1);
}
