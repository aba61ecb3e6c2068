// The sections of the benchmarks, as parts of the page.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { archives } from '../archives.js';
import { calibrationPeer } from '../calibration-peer/index.js';
import { grouping as groupingSection } from '../grouping.js';
import { againstPeers } from '../in-memory.js';
import { kernelSection } from '../kernel.js';
import { describeMachine } from '../machine.js';
import { formatRatio, type Section } from '../results.js';
import { sizes as sizesSection } from '../sizes.js';
import { wholeJob } from '../whole-job.js';
import { count, metres, table } from './markdown.js';

const ROUNDS = 3;
const ARCHIVE_STROKES = 1_000_000;

const list = (lines: readonly string[]): string => lines.map((line) => `- ${line}`).join('\n');

function describe({ title, rows, ratios = [], notes = [] }: Section, method: string): string {
  const hasErrors = rows.some(({ medianErrorM }) => medianErrorM !== undefined);
  const cells = rows.map(({ name, strokes, seconds, medianErrorM }) => [
    name,
    count(Number((strokes / seconds).toPrecision(3))),
    ...(hasErrors ? [medianErrorM === undefined ? '' : metres(medianErrorM)] : []),
  ]);
  const header = ['', 'Strokes a second', ...(hasErrors ? ['Median error'] : [])];
  const lines = [
    ...ratios.map((each) => `${each.name[0].toUpperCase()}${each.name.slice(1)}: ${formatRatio(each)}`),
    ...notes,
  ];
  return [`### ${title}`, method, table(header, cells), list(lines)].join('\n\n');
}

export async function speed(folder: string): Promise<string> {
  const scratch = (): string => mkdtempSync(join(folder, 'section-'));
  const sections = [
    describe(await kernelSection(5, true), 'The whole of `locate`, in memory, with the memory of its result reused.'),
    describe(
      await againstPeers(5, scratch()),
      `Clean strokes. Sferic's time is that of the whole \`locate\`. The other solvers are given calibrated measurements and
Sferic's first guess, and find only the position. Ceres is native C++, built with \`-O3 -march=native\`.`,
    ),
    describe(
      await wholeJob(ROUNDS, ARCHIVE_STROKES, scratch()),
      "Clean strokes. Sferic's times run from the start of the process to its exit. DuckDB's is that of the query alone.",
    ),
    describe(
      await archives(ROUNDS, ARCHIVE_STROKES / 2, scratch()),
      'Processor time includes what V8 spends compiling on other threads.',
    ),
    describe(
      await calibrationPeer(ROUNDS, [4000, 200_000], scratch()),
      `Ceres has analytic derivatives, and stops as soon as its result is as accurate. It is given the noise, the number of
harmonics and every stroke's start. Sferic finds these, and also its standard errors, the faults and the verdict.`,
    ),
  ];
  return `## Speed

On ${describeMachine()}, with one thread unless stated. The strokes of \`hubei\` are **real**, and all others **simulated**. The
programs of a table take turns, and each figure is the median of three or more rounds, with the range of a ratio in brackets.
Compare rows within a table only.

${sections.join('\n\n')}`;
}

export async function sizes(folder: string): Promise<string> {
  const { title, notes = [] } = await sizesSection(folder);
  return `## ${title}\n\n${list(notes)}`;
}

export async function grouping(): Promise<string> {
  const { notes = [] } = await groupingSection(10_000);
  const [header, ...rows] = notes.map((line) => line.split(/ {2,}/));
  return `## Grouping

Streams of 10,000 strokes **simulated** by Sferic. Unless its row says otherwise, a stream has eight sensors, 100 strokes a
second, and 20 stray reports a second from each sensor. A stroke is found if one is located within 50 µs and 10 km of it (3 ms
and 20 km from bearings alone). Any other output is false.

${table(header, rows)}`;
}
