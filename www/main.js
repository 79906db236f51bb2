// The page: one viewer, and the panels around it.

import { followInAddress, settingsInAddress } from './panels/address.js';
import { mountCompare } from './panels/compare.js';
import { mountCost } from './panels/cost.js';
import { find } from './panels/dom.js';
import { mountDrawers } from './panels/drawers.js';
import { mountFiles } from './panels/files.js';
import { mountFlight } from './panels/flight.js';
import { mountInstruments } from './panels/instruments.js';
import { mountMap } from './panels/map.js';
import { mountMessages, showFailure } from './panels/messages.js';
import { mountPicks } from './panels/picks.js';
import { mountSettings } from './panels/settings.js';
import { mountShare } from './panels/share.js';
import { mountSteps } from './panels/steps.js';
import { mountSwitches } from './panels/switches.js';
import { mountTerrain } from './panels/terrain.js';
import { mountTour } from './panels/tour.js';
import { Viewer } from './viewer/viewer.js';

const asked = settingsInAddress();
const viewer = new Viewer(find('#view', HTMLCanvasElement), asked, { keyboard: document.body });
Object.assign(window, { ridgeline: viewer });

viewer.ready.catch(showFailure);
viewer.on('frame', mountCost(find('#cost')));
mountDrawers();
mountMessages(viewer);
mountFlight(viewer);
mountMap(viewer);
mountInstruments(viewer);
mountShare(viewer);
mountSteps(viewer);
mountPicks(viewer);
mountTour(viewer);
mountFiles(viewer, asked);

// The laboratory is fetched when it is first opened.
const fetchLaboratory = () =>
  import('./lab/panel.js')
    .then(({ mountLaboratory }) => mountLaboratory(viewer, find('#lab')))
    .catch(() => (find('#lab p').textContent = 'The laboratory could not be fetched: reload.'));
find('[aria-controls=lab]').addEventListener('click', fetchLaboratory, { once: true });

// These are made from the settings table.
viewer.loaded.then(() => {
  mountSwitches(viewer);
  mountSettings(viewer);
  mountTerrain(viewer);
  mountCompare(viewer);
  followInAddress(viewer);
}, showFailure);
