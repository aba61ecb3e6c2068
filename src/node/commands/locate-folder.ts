// Locates each input into an output of its own, and skips the outputs that an earlier run left up to date.
import { existsSync } from 'node:fs';
import { extname, join } from 'node:path';
import { extensionOf } from '../../formats/write/strokes.js';
import { sum } from '../../math/statistics.js';
import { SfericError } from '../../model/errors.js';
import type { CheckedResult } from '../parallel/run-job.js';
import { BadRowsFile } from '../output/bad-rows.js';
import { UsageError } from '../errors.js';
import { settingsDigest } from '../run/fingerprint.js';
import { BAD_ROWS_SUFFIX, REPORT_EXTENSION, filesOfShard, type Shard } from '../input/find-files.js';
import type { Located, StrokeOutput } from '../parallel/locate-job.js';
import { addTallies, emptyTally } from '../parallel/tally.js';
import { startRun, type Run } from '../run/run.js';
import type { Host, Settings } from '../run/settings.js';
import { lockFolder } from '../output/folder-lock.js';
import { Receipts, type OtherOutput, type Receipt, type Target } from '../output/receipts.js';
import { createStrokeWriter, printTally } from '../output/stroke-writer.js';
import { counted, formatCount } from '../output/terminal.js';
import { VERSION } from '../version.js';

export interface FolderSettings extends Settings {
  readonly outputDir: string;
  readonly shard?: Shard;
  /** Only tell whether every output is up to date. */
  readonly check?: boolean;
  /** Accept outputs of other settings, and outputs whose input is gone. */
  readonly allowMixed?: boolean;
}

const MAX_NAMED_OUTPUTS = 20;

function targetsOf(run: Run, receipts: Receipts, { format, current }: StrokeOutput): Target[] {
  const { folder } = receipts;
  const settings = settingsDigest(run, current);
  const owners = new Map<string, string>();
  return run.files.map((input) => {
    if (input.size === undefined)
      throw new UsageError('an output folder needs files as inputs; use -o FILE', { file: input.name });
    const stem = input.relative.replace(REPORT_EXTENSION, '');
    const output = join(folder, `${stem}.${extensionOf(format)}`);
    if (owners.has(output)) {
      const cause = `${owners.get(output)} and ${input.name} would both go to ${output}`;
      throw new UsageError(`${cause}; rename one, or give the folder that holds their folders`);
    }
    owners.set(output, input.name);
    run.host.outputs.refuseInput(output);
    return {
      input,
      output,
      badRows: join(folder, stem + BAD_ROWS_SUFFIX),
      origin: { settings, strokeFormat: format, input: receipts.relativePath(input) },
      madeFrom: `${VERSION} ${input.stamp}`,
    };
  });
}

/** As in `2 outputs whose input is gone: a.csv, b.csv`. Undefined for none. */
function listed(outputs: readonly OtherOutput[], what: string): string | undefined {
  if (outputs.length === 0) return undefined;
  const names = outputs.slice(0, MAX_NAMED_OUTPUTS).map(({ output }) => output);
  return `${counted(outputs.length, 'output')} ${what}: ${names.join(', ')}${outputs.length > names.length ? ', ...' : ''}`;
}

/** Describes the outputs in the folder that this run would not make. */
function surveyOthers(
  receipts: Receipts,
  targets: readonly Target[],
): Partial<Record<'mixed' | 'gone' | 'more', string>> {
  const [{ origin, output }] = targets;
  const groups = { mixed: [] as OtherOutput[], gone: [] as OtherOutput[], more: [] as OtherOutput[] };
  for (const other of receipts.others(targets)) {
    // The kinds of UALF share an extension.
    const looksAlike = other.strokeFormat !== origin.strokeFormat && extname(other.output) === extname(output);
    const [isMixed, isGone] = [other.settings !== origin.settings || looksAlike, !existsSync(receipts.inputOf(other))];
    if (isMixed) groups.mixed.push(other);
    if (isGone) groups.gone.push(other);
    if (!isMixed && !isGone) groups.more.push(other);
  }
  return {
    mixed: listed(groups.mixed, 'made with other settings'),
    gone: listed(groups.gone, 'whose input is gone'),
    more: listed(groups.more, 'of other inputs or in another format'),
  };
}

/** Takes results from the iterator up to the last one of this target's input. */
async function writeTarget(
  target: Target,
  results: AsyncIterator<CheckedResult<Located>>,
  output: StrokeOutput,
  receipts: Receipts,
  { outputs, terminal }: Host,
): Promise<Receipt> {
  const sink = await outputs.open(target.output, { durable: true });
  const writer = await createStrokeWriter(sink, output, terminal);
  const badRows = new BadRowsFile(target.badRows, outputs);
  for (let isLast = false; !isLast;) {
    const result = (await results.next()).value as CheckedResult<Located>;
    await badRows.add(result.badRows);
    await writer.add(result);
    isLast = result.isLast;
  }
  const tally = await writer.finish();
  receipts.claim(target);
  await outputs.commit(await badRows.finish(), sink);
  return receipts.save(target, tally, badRows.count, outputs);
}

export async function locateIntoFolder(settings: FolderSettings, output: StrokeOutput, host: Host): Promise<void> {
  const { outputDir, shard, check, allowMixed } = settings;
  const { terminal } = host;
  const run = await startRun(settings, host);
  const receipts = new Receipts(outputDir);
  const allTargets = targetsOf(run, receipts, output);
  const targets = filesOfShard(allTargets, shard);
  if (!check && targets.some((target) => !receipts.valid(target))) {
    await lockFolder(outputDir, `${targets[0].origin.settings} ${output.format}`);
  }
  const kept = targets.map((target) => receipts.valid(target));
  const missing = targets.filter((_, i) => !kept[i]);

  const { mixed, gone, more } = surveyOthers(receipts, allTargets);
  const faults = allowMixed ? [] : [mixed, check && gone].filter(Boolean);
  for (const others of [mixed, gone, more]) {
    if (others && !faults.includes(others)) terminal.warn(`${outputDir} also holds ${others}`);
  }
  const remedy = 'delete them, choose another folder, or add --allow-mixed';
  const problems = faults.length > 0 ? [`${outputDir} holds ${faults.join('; and ')}; ${remedy}`] : [];
  if (check && missing.length > 0) {
    const cause = `${formatCount(missing.length)} of ${counted(targets.length, 'output')} missing or out of date`;
    problems.unshift(`${cause}, the first being ${missing[0].output}; run again to make them`);
  }
  if (problems.length > 0) throw new (check ? SfericError : UsageError)(problems.join('\n'));
  for (const target of missing) receipts.refuseForeign(target);

  const done = kept.filter((receipt) => receipt !== undefined);
  const job = { kind: 'locate', sensors: run.sensors ?? [], options: run.locateOptions, ...output } as const;
  const results = run.runJob('locating', job, await run.sources(missing.map(({ input }) => input)), { separate: true });
  for (const target of missing) done.push(await writeTarget(target, results, output, receipts, host));

  const keptCount = formatCount(targets.length - missing.length);
  terminal.say(
    ...run.notes,
    `Wrote ${counted(missing.length, 'file')} in ${outputDir}, and kept ${keptCount} from an earlier run.`,
  );
  printTally(done.map(({ tally }) => tally).reduce(addTallies, emptyTally()), output, run.locateOptions, terminal);
  const skipped = sum(done.map(({ badRows }) => badRows));
  if (skipped > 0) terminal.warn(`skipped ${counted(skipped, 'bad row')}, kept in the files *${BAD_ROWS_SUFFIX} there`);
}
