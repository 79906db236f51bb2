// Remakes the settings reference, the landscapes' pictures and the page's poster from the built page.

import { copyFile } from 'node:fs/promises';
import { table, write } from '../../benches/figures.js';
import { Session } from '../../benches/session.js';

const session = await Session.start();
const page = await session.page(
  { time: 52 },
  { panels: true, width: 1440, height: 810, still: true },
);
await page.mouse.move(800, 480);
// The first frame's cost includes compiling the shaders.
await page.waitForTimeout(500);
await page.evaluate(() => window.ridgeline.frame());
await page.waitForTimeout(500);
await page.screenshot({ path: 'docs/pictures/page.jpg', quality: 88 });

const GALLERY = {
  dusk: { time: 52, hour: 17.5 },
  canyon: { terrain: 'grand-canyon', time: 55, hour: 6.7 },
  fog: { time: 56, fog: 0.5, hour: 7 },
  water: { terrain: 'grand-canyon', time: 48, water: 1000, hour: 16 },
};
for (const [name, settings] of Object.entries(GALLERY)) {
  const view = await session.page(settings, { width: 1024, height: 576, still: true });
  await view.screenshot({ path: `docs/pictures/${name}.jpg`, quality: 86 });
  await view.close();
}
await copyFile('docs/pictures/dusk.jpg', 'www/poster.jpg');

const rows = await page.evaluate(async () => (await import('/viewer/settings.js')).describe());
const sections = [...new Set(rows.map((row) => row.group))].map((group) => {
  const cells = rows
    .filter((row) => row.group === group)
    .map((row) => [
      `\`${row.key}\``,
      row.label.name,
      row.expected,
      row.default && `\`${row.default}\``,
      row.help + (row.applies_to.length ? ` For ${row.applies_to.join(', ')}.` : ''),
    ]);
  const heading = `## ${group[0].toUpperCase()}${group.slice(1)}`;
  return `${heading}\n\n${table(['Key', 'In the page', 'Takes', 'Default', 'Meaning'], cells)}`;
});
await write('settings', sections.join('\n\n'));
await session.close();
