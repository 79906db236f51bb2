// Remakes the thumbnails of the page's gallery of lessons from the built page.

import { Session } from '../../benches/session.js';
import { GALLERY } from '../../www/lessons/lessons.js';

/** Each picture is drawn at twice its thumbnail's size, so that its lines stay fine. */
const DRAWN = { width: 640, height: 360 };
const SCALE = 0.5;

const session = await Session.start();
for (const { id, query } of GALLERY) {
  const settings = { ...Object.fromEntries(new URLSearchParams(query)), animate: 'off' };
  const page = await session.page(settings, { ...DRAWN, still: true });
  await page.waitForFunction(() => !window.ridgeline.busy());
  await page.addStyleTag({ content: `#stage { scale: ${SCALE}; transform-origin: 0 0 }` });
  const clip = { x: 0, y: 0, width: SCALE * DRAWN.width, height: SCALE * DRAWN.height };
  await page.screenshot({ path: `www/lessons/thumbnails/${id}.jpg`, quality: 72, clip });
  await page.close();
}
await session.close();
