// The buttons that act on the view: the flight, the overview, steering, the map and the comparison.

import { find, reported } from './dom.js';
import { menu } from './fields.js';
import { followSettings } from './lazy.js';
import { copyLink, savePicture } from './share.js';
import { rowOf } from './table.js';

/** @import { Settings } from '../viewer/settings.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

const PAUSE_ICON = 'M5.5 3v10m5-10v10';
const PLAY_ICON = 'M4.5 3l8 5-8 5z';

/** The button that each key presses, while no field has the focus. */
const SHORTCUTS = new Map([
  ['Space', '#flight'],
  ['KeyO', '#overview'],
]);

/** @param {Settings} settings */
const isFlying = ({ cam, view }) => !cam && view !== 'overview';

/**
 * Returns a first comparison that is plain to see: far less detail, with its triangles drawn.
 * @param {Viewer} viewer
 */
function firstComparison(viewer) {
  const { scene, error, lod, wireframe } = viewer.settings();
  const changes = [];
  if (scene === 'terrain' && lod === 'brute-force') changes.push('lod=geomipmap');
  if (scene === 'terrain') changes.push(`error=${Number(error) < 16 ? 32 : 1}`);
  if (wireframe === 'off' && !viewer.refusal('wireframe', 'on')) changes.push('wireframe=on');
  return changes.join(' ') || 'wireframe=off';
}

/** @param {Viewer} viewer */
export function mountTools(viewer) {
  /** @param {Record<string, unknown>} changes */
  const set = (changes) => viewer.set(changes).catch(reported);
  const flight = find('#flight', HTMLButtonElement);
  const overview = find('#overview', HTMLButtonElement);
  const map = find('#map-button', HTMLButtonElement);
  const compare = find('#compare-button');
  const steeringMenu = find('#tools select', HTMLSelectElement);
  const steering = menu(rowOf('camera'), (camera) => set({ camera }), steeringMenu);

  flight.onclick = () =>
    set(isFlying(viewer.settings()) ? { cam: viewer.pose() } : { cam: '', view: 'flight' });
  overview.onclick = () => set({ cam: '', view: 'overview', camera: 'orbit' });
  map.onclick = () => set({ map: viewer.settings().map !== 'on' });
  compare.onclick = () =>
    set({ compare: viewer.settings().compare ? '' : firstComparison(viewer) });
  find('#save').onclick = () => savePicture(viewer);
  find('#copy-link').onclick = () => copyLink(viewer);

  viewer.on('terrain', () => (flight.disabled = false));
  followSettings(viewer, (settings) => {
    const onTerrain = settings.scene === 'terrain';
    find('#flight span').textContent = isFlying(settings) ? 'Pause' : 'Auto-fly';
    flight.querySelector('path')?.setAttribute('d', isFlying(settings) ? PAUSE_ICON : PLAY_ICON);
    steering.show(settings.camera);
    map.disabled = !onTerrain;
    map.ariaPressed = `${onTerrain && settings.map === 'on'}`;
    compare.ariaPressed = `${Boolean(settings.compare)}`;
  });

  addEventListener('keydown', ({ code, repeat, target, ctrlKey, metaKey, altKey }) => {
    const selector = SHORTCUTS.get(code);
    // Space presses the button that has the focus, but a letter means nothing to one.
    const takers = code === 'Space' ? 'input, select, button, summary, a' : 'input, select';
    const isTaken = target instanceof Element && target.matches(takers);
    if (selector && !(isTaken || repeat || ctrlKey || metaKey || altKey)) find(selector).click();
  });
}
