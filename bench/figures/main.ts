// Measures the figures of docs/figures.md and of the README, and rewrites only the parts that it measured.
// Usage: npm run figures -- [GROUP | PART]...
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { easternAlps } from './eastern-alps.js';
import { hubei } from './hubei.js';
import { season } from './season.js';
import { otherFields, plainSimulations } from './small-sets.js';
import type { Figures } from './markdown.js';
import { calibratingSpeed, feedSpeed, fileSpeed, grouping, jobSpeed, locatingSpeed, memory, sizes } from './speed.js';
import { coverage, geometry, intervals, networks, ranges } from './sweeps.js';

/** Measures one part of the page, in an empty folder, and returns its text. */
type Part = (folder: string) => string | Promise<string | Figures>;

const GROUPS: Readonly<Record<string, Readonly<Record<string, Part>>>> = {
  accuracy: { hubei, 'other-fields': otherFields, season, 'eastern-alps': easternAlps, clean: plainSimulations },
  sweeps: { networks, intervals, geometry, grouping, ranges, coverage },
  speed: {
    locating: locatingSpeed,
    files: fileSpeed,
    jobs: jobSpeed,
    feed: feedSpeed,
    calibrating: calibratingSpeed,
    sizes,
  },
  scale: { memory },
};
/** The last group needs 20 GB of temporary files, and as long as all the others. */
const DEFAULT_GROUPS = ['accuracy', 'sweeps', 'speed'];
const PARTS = Object.entries(GROUPS).flatMap(([group, parts]) =>
  Object.entries(parts).map(([name, measure]) => ({ group, name, measure })),
);

const PAGE = fileURLToPath(new URL('../../docs/figures.md', import.meta.url));
const README = fileURLToPath(new URL('../../README.md', import.meta.url));
const INTRODUCTION = `# Figures

\`npm run figures\` measures these and writes this page. Add \`-- accuracy\`, \`sweeps\`, \`speed\` or \`scale\` for one group;
the last runs only when named. Options are the defaults unless stated, and a stroke with no position counts as infinitely wrong.
The named data sets are [not part of the project](contributing.md#checks).`;

async function tidy(markdown: string): Promise<string> {
  return format(markdown, { ...(await resolveConfig(PAGE)), filepath: PAGE, proseWrap: 'always' });
}

/** Replaces the paragraph that follows the part's marker. */
async function writeHeadline(name: string, headline: string): Promise<void> {
  const readme = readFileSync(README, 'utf8');
  const paragraph = new RegExp(`(?<=<!-- part: ${name} -->\n\n)(?:.+\n)+`);
  if (!paragraph.test(readme)) throw new Error(`The README has no paragraph for the part "${name}"`);
  const text = await tidy(headline);
  writeFileSync(
    README,
    readme.replace(paragraph, () => text),
  );
}

async function writePart(name: string, text: string): Promise<void> {
  const [, ...pieces] = (existsSync(PAGE) ? readFileSync(PAGE, 'utf8') : '').split(/^<!-- part: (\S+) -->$/m);
  const texts = new Map<string, string>();
  for (let i = 0; i < pieces.length; i += 2) texts.set(pieces[i], pieces[i + 1]);
  texts.set(name, text);
  const parts = PARTS.flatMap(({ name }) => (texts.has(name) ? [`<!-- part: ${name} -->`, texts.get(name)] : []));
  writeFileSync(PAGE, await tidy([INTRODUCTION, ...parts].join('\n\n')));
}

const asked = process.argv.length > 2 ? process.argv.slice(2) : DEFAULT_GROUPS;
const known = [...Object.keys(GROUPS), ...PARTS.map(({ name }) => name)];
const unknown = asked.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no group or part "${unknown}". Choose from: ${known.join(', ')}.`);
  process.exit(2);
}

for (const { group, name, measure } of PARTS) {
  if (!asked.includes(group) && !asked.includes(name)) continue;
  const folder = mkdtempSync(join(tmpdir(), 'sferic-figures-'));
  const startMs = performance.now();
  try {
    const result = await measure(folder);
    const { text, headline }: Figures = typeof result === 'string' ? { text: result } : result;
    await writePart(name, text);
    if (headline) await writeHeadline(name, headline);
  } finally {
    rmSync(folder, { recursive: true });
  }
  console.log(`Measured ${name} in ${Math.round((performance.now() - startMs) / 1000)} s`);
}
