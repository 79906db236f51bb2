// Trunk runs this to publish docs/ beside the page, as manual/NAME.html, which the page's cards link to.

import { cp, mkdir, readFile, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Marked } from 'marked';
import { gfmHeadingId } from 'marked-gfm-heading-id';

const folder = join(process.env.TRUNK_STAGING_DIR, 'manual');

const marked = new Marked(gfmHeadingId(), {
  walkTokens(token) {
    if (token.type === 'link') token.href = token.href.replace(/^([\w-]+)\.md/, '$1.html');
  },
});

/**
 * @param {string} title
 * @param {string} contents The links to every page.
 * @param {string} body
 */
const htmlPage = (title, contents, body) => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · Ridgeline</title>
<link rel="icon" href="../icon.svg">
<link rel="stylesheet" href="../styles/manual.css">
<main>${body}</main>
<nav aria-label="Manual"><a href="../">Back to Ridgeline</a>${contents}</nav>
</html>
`;

const pages = [];
for (const name of (await readdir('docs')).filter((name) => name.endsWith('.md')).sort()) {
  const text = await readFile(join('docs', name), 'utf8');
  const title = marked.parseInline(/^# (.*)/.exec(text)[1]);
  pages.push({ file: name.replace(/\.md$/, '.html'), title, body: marked.parse(text) });
}

await mkdir(folder, { recursive: true });
await cp('docs/pictures', join(folder, 'pictures'), { recursive: true });
const contents = pages.map(({ file, title }) => `<a href="${file}">${title}</a>`).join('');
for (const { file, title, body } of pages) {
  await writeFile(join(folder, file), htmlPage(title, contents, body));
}
