// Two configurations side by side: the divider, and the right side's switches and cost.

import { describe } from '../viewer/settings.js';
import { control } from './control.js';
import { mountCost } from './cost.js';
import { element, find, reported } from './dom.js';

/** @import { Viewer } from '../viewer/viewer.js' */

/** What a first comparison shows: the same view with much less detail. */
const FIRST = 'error=16';
/** The right side's own controls. The `compare` field under Inspect takes any other setting. */
const KEYS = ['lod', 'culling', 'transport', 'error'];

/** @param {Viewer} viewer */
export function mountCompare(viewer) {
  const [button, card] = [find('#compare-button'), find('#compared')];
  const divider = find('#divider', HTMLInputElement);
  const rows = describe().filter((row) => KEYS.includes(row.key));
  const controls = rows.map((row) =>
    control(/** @type {Viewer} */ (viewer.compared), row, `right-${row.key}`),
  );
  const cost = element('section', { className: 'cost', ariaLabel: 'Cost of the right side' });
  card.append(...controls.map(({ node }) => node), cost);

  const showCost = mountCost(cost);
  viewer.on('frame', (stats) => stats.compared && showCost(stats.compared));
  viewer.on('change', () => {
    const settings = viewer.settings();
    card.hidden = divider.hidden = !settings.compare;
    button.ariaPressed = `${Boolean(settings.compare)}`;
    divider.value = settings.divider;
    if (settings.compare) for (const each of controls) each.show(viewer.compared.settings());
  });
  button.onclick = () => {
    viewer.set({ compare: viewer.settings().compare ? '' : FIRST }).catch(reported);
  };
  // Neither picture changes while the divider moves, so nothing is drawn until it is let go.
  divider.oninput = () => viewer.previewDivider(divider.valueAsNumber);
  divider.onchange = () => viewer.set({ divider: divider.value }).catch(reported);
}
