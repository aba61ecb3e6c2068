// Measures the figures of docs/figures.md, and rewrites only the parts that it measured.
// Usage: npm run figures -- [GROUP | PART]... With no argument, it measures all of them.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { easternAlps } from './eastern-alps.js';
import { hubei } from './hubei.js';
import { season } from './season.js';
import { otherFields, plainSimulations } from './small-sets.js';
import { grouping, sizes, speed } from './speed.js';
import { coverage, geometry, intervals, networks, ranges } from './sweeps.js';

/** Measures one part of the page, in an empty folder, and returns its text. */
type Part = (folder: string) => string | Promise<string>;

const GROUPS: Readonly<Record<string, Readonly<Record<string, Part>>>> = {
  accuracy: { hubei, 'other-fields': otherFields, season, 'eastern-alps': easternAlps, clean: plainSimulations },
  sweeps: { networks, intervals, geometry, grouping, ranges, coverage },
  speed: { timings: speed, sizes },
};
const PARTS = Object.entries(GROUPS).flatMap(([group, parts]) =>
  Object.entries(parts).map(([name, measure]) => ({ group, name, measure })),
);

const PAGE = fileURLToPath(new URL('../../docs/figures.md', import.meta.url));
const INTRODUCTION = `# Figures

\`npm run figures\` measures all of these and writes this page. \`npm run figures -- accuracy\`, \`sweeps\` or \`speed\` rewrites
one group. Options are the defaults unless stated, and a stroke with no position counts as infinitely wrong. The named data sets
are [not part of the project](contributing.md#checks).`;

async function writePart(name: string, text: string): Promise<void> {
  const [, ...pieces] = (existsSync(PAGE) ? readFileSync(PAGE, 'utf8') : '').split(/^<!-- part: (\S+) -->$/m);
  const texts = new Map<string, string>();
  for (let i = 0; i < pieces.length; i += 2) texts.set(pieces[i], pieces[i + 1]);
  texts.set(name, text);
  const parts = PARTS.flatMap(({ name }) => (texts.has(name) ? [`<!-- part: ${name} -->`, texts.get(name)] : []));
  const style = { ...(await resolveConfig(PAGE)), filepath: PAGE, proseWrap: 'always' } as const;
  writeFileSync(PAGE, await format([INTRODUCTION, ...parts].join('\n\n'), style));
}

const asked = process.argv.slice(2);
const known = [...Object.keys(GROUPS), ...PARTS.map(({ name }) => name)];
const unknown = asked.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no group or part "${unknown}". Choose from: ${known.join(', ')}.`);
  process.exit(2);
}

for (const { group, name, measure } of PARTS) {
  if (asked.length > 0 && !asked.includes(group) && !asked.includes(name)) continue;
  const folder = mkdtempSync(join(tmpdir(), 'sferic-figures-'));
  const startMs = performance.now();
  try {
    await writePart(name, await measure(folder));
  } finally {
    rmSync(folder, { recursive: true });
  }
  console.log(`Measured ${name} in ${Math.round((performance.now() - startMs) / 1000)} s`);
}
