// Trunk runs this on the built page. For release, it takes the comments and long names out of scripts and styles.

import { readFile, readdir, rm, writeFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { transform } from 'esbuild';

if (process.env.TRUNK_PROFILE !== 'release') process.exit();

const folder = process.env.TRUNK_STAGING_DIR;
for (const name of await readdir(folder, { recursive: true })) {
  const [path, loader] = [join(folder, name), extname(name).slice(1)];
  if (name.startsWith('viewer') && name.endsWith('.d.ts')) await rm(path);
  if (!['js', 'css'].includes(loader) || name.includes('.min.')) continue;
  const { code } = await transform(await readFile(path), { loader, minify: true });
  await writeFile(path, code);
}
