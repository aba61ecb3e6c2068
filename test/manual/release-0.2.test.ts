import { readFileSync } from 'node:fs';
import { test } from 'vitest';
import { runPage } from './runner.js';

const [, ...pages] = readFileSync(new URL('release-0.2.md', import.meta.url), 'utf8').split(/^## /m);

test.each(pages.map((page) => [page.split('\n')[0], page]))("release 0.2's examples run: %s", (_, page) =>
  runPage(page),
);
