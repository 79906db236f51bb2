// Remakes the settings reference and the README's picture from the built page.

import { table, write } from '../../benches/figures.js';
import { start } from '../../benches/session.js';

const session = await start();
const page = await session.page(
  { cam: '', time: '52' },
  { panels: true, width: 1440, height: 810 },
);
await page.evaluate(async () => {
  await window.ridgeline.set({ time: 52 });
  await window.ridgeline.set({ cam: window.ridgeline.pose(), map: true });
  for (let frame = 0; frame < 4; frame++) await window.ridgeline.frame();
});
await page.waitForTimeout(500);
await page.screenshot({ path: 'docs/pictures/page.jpg', quality: 88 });

const rows = await page.evaluate(async () => (await import('/viewer/settings.js')).describe());
const sections = [...new Set(rows.map((row) => row.group))].map((group) => {
  const cells = rows
    .filter((row) => row.group === group)
    .map((row) => [
      `\`${row.key}\``,
      row.expected,
      row.default && `\`${row.default}\``,
      row.help + (row.applies_to.length ? ` For ${row.applies_to.join(', ')}.` : ''),
    ]);
  const heading = `## ${group[0].toUpperCase()}${group.slice(1)}`;
  return `${heading}\n\n${table(['Key', 'Takes', 'Default', 'Meaning'], cells)}`;
});
await write('settings', sections.join('\n\n'));
await session.close();
