// The sections of the benchmarks, as parts of the page.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { usesProcessorTime } from '../clock.js';
import { describeMachine } from '../machine.js';
import { formatRatio, type Row, type Section } from '../results.js';
import { measureGrowth } from '../scale/growth.js';
import { listSections } from '../sections.js';
import { count, metres, table, type Figures } from './markdown.js';

const SECTIONS = listSections({ rounds: 3 });

async function measure(name: string, folder: string): Promise<Section> {
  const section = await SECTIONS[name](mkdtempSync(join(folder, name)));
  if (section.notes?.some((note) => /skipped/i.test(note))) throw new Error(section.notes.join('\n'));
  return section;
}

const list = (lines: readonly string[]): string => lines.map((line) => `- ${line}`).join('\n');
const capitalised = (text: string): string =>
  text.replace(/^(?!sferic|hubei|season|eastern|ml-)./, (c) => c.toUpperCase());
const perSecond = (items: number, { seconds }: Row): string => count(Number((items / seconds).toPrecision(2)));
const strokesPerSecond = (row: Row): string => perSecond(row.strokes, row);

function timesOf({ ratios = [] }: Section, name: RegExp): string {
  const found = ratios.find((each) => name.test(each.name));
  if (!found) throw new Error(`No ratio matches ${name}`);
  return `${found.value.toPrecision(2)} times`;
}

function describe({ title, rows, ratios = [], notes = [] }: Section, method = ''): string {
  const columns: Record<string, (row: Row) => string> = {
    'Strokes a second': strokesPerSecond,
    'Reports a second': (row) =>
      row.reports && rows.every(({ reports }) => reports) ? perSecond(row.reports, row) : '',
    'Median error': ({ medianErrorM }) => (medianErrorM === undefined ? '' : metres(medianErrorM)),
  };
  const filled = Object.entries(columns).filter(([, cellOf]) => rows.some(cellOf));
  const cells = rows.map((row) => [capitalised(row.name), ...filled.map(([, cellOf]) => cellOf(row))]);
  const lines = [...ratios.map((each) => `${capitalised(each.name)}: ${formatRatio(each)}`), ...notes];
  return [`### ${title}`, method, table(['', ...filled.map(([name]) => name)], cells), list(lines)].join('\n\n');
}

export async function locatingSpeed(folder: string): Promise<Figures> {
  const lightning = await measure('lightning', folder);
  const robust = await measure('robust-peer', folder);
  const peers = await measure('peers', folder);
  const [hubei, clean] = [lightning.rows[0], lightning.rows.at(-1)!];
  const text = `## Speed

The machine: ${describeMachine()}. Runs are on one thread unless stated${usesProcessorTime ? ', in processor time' : ''}. The strokes of
\`hubei\` are **real**, and all others **simulated**. _Clean_ strokes have normal noise and no wrong reports. The programs of a
table take turns, and each figure is the median of three rounds, with the range of a ratio in brackets. Compare rows within a
table only.

${describe(lightning, `The whole of \`locate\`, with the memory of its result reused. The ${count(hubei.strokes)} real strokes are located over and over, so they stay in the cache.`)}

${describe({ ...robust, title: 'Real lightning, against a robust solve in Ceres' }, 'Ceres is native C++, built with `-O3 -march=native`.')}

${describe(
  peers,
  `Sferic's time is that of the whole \`locate\`. The other solvers are given calibrated measurements and
Sferic's first guess, and find only the position.`,
)}`;
  const headline = `**Speed.** One thread locates ${strokesPerSecond(hubei)} strokes of the real lightning a second, in memory. That is
${timesOf(robust, /Ceres/)} as fast as a robust solve in native Ceres, which is given calibrated times and finds only the position. _Clean_ simulated strokes, with no wrong reports, run at
${strokesPerSecond(clean)} a second, or ${timesOf(peers, /Ceres.*analytic/)} as fast as Ceres. The machine: ${describeMachine()}.`;
  return { text, headline };
}

export async function fileSpeed(folder: string): Promise<Figures> {
  const raw = await measure('raw', folder);
  const job = await measure('job', folder);
  const parts = [
    describe(raw, 'Processor time includes what V8 spends compiling on other threads.'),
    describe(await measure('raw-threads', folder)),
    describe(job, "Sferic's time runs from the start of the process to its exit. DuckDB's is that of the query alone."),
  ];
  const headline = `From file to file, one thread groups and locates ${perSecond(raw.rows[0].reports!, raw.rows[0])} reports a second
of a whole simulated raw stream. For clean strokes, locating from CSV to CSV is ${timesOf(job, /DuckDB/)} as fast as DuckDB only loading the file.`;
  return { text: parts.join('\n\n'), headline };
}

export async function jobSpeed(folder: string): Promise<string> {
  return describe(await measure('archives', folder));
}

export async function feedSpeed(folder: string): Promise<string> {
  return describe(await measure('live', folder));
}

export async function calibratingSpeed(folder: string): Promise<string> {
  return describe(
    await measure('calibration-peer', folder),
    `Ceres has analytic derivatives and a Cauchy loss. It is given the noise, the number of harmonics and every stroke's start.
Sferic finds these, and also its standard errors, the faults and the verdict. Errors are on other strokes.
Sferic's times are of repeated calls in one process; a first call on 4,000 strokes takes about three times as long.`,
  );
}

export async function sizes(folder: string): Promise<string> {
  const { title, notes = [] } = await measure('sizes', folder);
  return `## ${title}\n\n${list(notes)}`;
}

export async function grouping(folder: string): Promise<string> {
  const { notes = [] } = await measure('grouping', folder);
  const [header, ...rows] = notes.map((line) => line.split(/ {2,}/).map(capitalised));
  return `## Grouping

Streams of 10,000 strokes **simulated** by Sferic. Unless its row says otherwise, a stream has eight sensors, 100 strokes a
second, and 20 stray reports a second from each sensor. A stroke is found if one is located within 50 µs and 10 km of it (3 ms
and 20 km from bearings alone). Any other output is false.

${table(header, rows)}`;
}

export async function memory(): Promise<string> {
  const jobs = await measureGrowth(1e6);
  const rows = jobs.map(({ name, small, large }) => [name, count(small.peakMb), count(large.peakMb)]);
  return `## Memory

Peak resident memory of the command on one thread, in MB, for clean **simulated** strokes.

${table(['Job', 'A million strokes', 'Ten million'], rows)}`;
}
