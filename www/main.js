// The page: one viewer, and the panels around it. Those that the first picture does not need are
// fetched when they are.

import { followInAddress, settingsInAddress } from './panels/address.js';
import { mountCost } from './panels/cost.js';
import { rememberTerrain } from './panels/current-terrain.js';
import { find } from './panels/dom.js';
import { mountDrawers } from './panels/drawers.js';
import { mountFiles } from './panels/files.js';
import { mountInstruments } from './panels/instruments.js';
import { followSettings, lazyPanel } from './panels/lazy.js';
import { mountMessages, showFailure } from './panels/messages.js';
import { mountSwitches } from './panels/switches.js';
import { rowOf } from './panels/table.js';
import { mountTools } from './panels/tools.js';
import { Viewer } from './viewer/viewer.js';

const asked = settingsInAddress();
const viewer = new Viewer(find('#view', HTMLCanvasElement), asked, { keyboard: document.body });
Object.assign(window, { ridgeline: viewer });

viewer.ready.catch(showFailure);
rememberTerrain(viewer);
mountCost(viewer);
mountDrawers(viewer);
mountMessages(viewer);
mountInstruments(viewer);
mountFiles(viewer, asked);

const tour = lazyPanel(viewer, () => import('./lessons/tour.js'));
find('#tour-button').onclick = async () => (await tour())?.start();
if (location.hash.startsWith('#tour-')) tour().then((mounted) => mounted?.resume());

const map = lazyPanel(viewer, () => import('./panels/map.js'));
const compare = lazyPanel(viewer, () => import('./panels/compare.js'));
const legend = lazyPanel(viewer, () => import('./panels/legend.js'));
const findings = lazyPanel(viewer, () => import('./panels/findings.js'));
const steps = lazyPanel(viewer, () => import('./panels/steps.js'));
const picks = lazyPanel(viewer, () => import('./panels/picks.js'));
viewer.on('pick', async (picked) => (await picks())?.(picked));
viewer.on('frame', async (stats) => stats.surface && (await steps())?.(stats));

// These read the settings table.
viewer.loaded.then(() => {
  mountSwitches(viewer);
  mountTools(viewer);
  followInAddress(viewer);
  followSettings(viewer, (settings) => {
    if (settings.map === 'on') map();
    if (settings.compare) compare();
    if (viewer.legend()) legend();
    if (settings.terrain !== rowOf('terrain').default) findings();
  });
}, showFailure);
