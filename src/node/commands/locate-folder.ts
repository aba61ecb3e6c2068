// Locates an archive into an output for each file or day, and skips the outputs that an earlier run left up to date.
import { basename, join, relative } from 'node:path';

import { extensionOf } from '../../formats/write/strokes.js';
import { refuseMistake } from '../../locate/misfits/warnings.js';
import { sum } from '../../math/statistics.js';
import type { TimeSpan } from '../../model/options.js';
import { UsageError } from '../errors.js';
import type { Unused } from '../input/file-reader.js';
import { BAD_ROWS_SUFFIX, filesOfShard, type Shard } from '../input/find-files.js';
import { GroupedFiles } from '../input/grouped-files.js';
import type { Source } from '../input/sources.js';
import { Calendar, type FileSurvey } from '../input/survey.js';
import { BadRowsFile } from '../output/bad-rows.js';
import { lockFolder } from '../output/folder-lock.js';
import { describeOthers, judgeFolder, type FolderRules } from '../output/judge-folder.js';
import { OwnFile } from '../output/own-files.js';
import { Receipts, type Receipt, type Target } from '../output/receipts.js';
import { createStrokeWriter, printTally } from '../output/stroke-writer.js';

import type { Located, StrokeOutput } from '../parallel/locate-job.js';
import type { CheckedResult, JobInput } from '../parallel/run-job.js';
import { addTallies, emptyTally } from '../parallel/tally.js';
import { groupedParts, rawParts, type ArchivePart } from '../run/archive-parts.js';
import { digest, settingsDigest } from '../run/fingerprint.js';
import { startRun, type Run } from '../run/run.js';
import { SavedSurveys, surveyShare } from '../run/saved-surveys.js';
import type { Host, Settings } from '../run/settings.js';
import { VERSION } from '../version.js';
import { withCloudColumns } from './locate.js';
import { counted, formatCount } from '../../util/counted.js';

export interface FolderSettings extends Settings, FolderRules {
  readonly outputDir: string;
  readonly share?: Shard;
  /** Only survey the files. */
  readonly survey?: boolean;
}

interface PartTarget extends Target {
  /** Cut to `--from` and `--to`. */
  readonly part: ArchivePart;
  readonly isInPeriod: boolean;
  readonly badRows: BadRowsFile;
}

function cutToPeriod(spans: readonly TimeSpan[], period?: TimeSpan): readonly TimeSpan[] {
  if (!period) return spans;
  const cut = spans.map(({ fromS, toS }) => ({ fromS: Math.max(fromS, period.fromS), toS: Math.min(toS, period.toS) }));
  return cut.filter(({ fromS, toS }) => fromS < toS);
}

function targetsOf(
  run: Run,
  parts: readonly ArchivePart[],
  receipts: Receipts,
  output: StrokeOutput,
  settings: string,
): PartTarget[] {
  const { folder } = receipts;
  const { outputs } = run.host;
  const asked = run.settings.read.period;
  const owners = new Map<string, string>();
  return parts.map((part) => {
    const inputs = (part.isDay ? part.files : part.ownFiles).map((file) => run.files[file]);
    const path = join(folder, `${part.stem}.${extensionOf(output.format)}`);
    if (owners.has(path)) {
      const cause = `${owners.get(path)} and ${inputs[0].name} would both go to ${path}`;
      throw new UsageError(`${cause}; rename one, or give the folder that holds their folders`);
    }
    owners.set(path, inputs[0].name);
    outputs.refuseInput(path);
    const file = new OwnFile<Receipt>(path, folder);
    const period = asked && receipts.widenedPeriod(file, asked);
    const spans = cutToPeriod(part.spans, period);
    // An output that lies wholly within the period is the same as without one.
    const stamps = part.files.map((index) => run.files[index].stamp);
    const madeFrom = digest(JSON.stringify([VERSION, stamps, spans, !!(period && part.hasTimeless)]));
    const input = receipts.relativePath(inputs[0]);
    return {
      output: file,
      isStray: part.ownFiles.length === 0,
      origin: {
        settings,
        strokeFormat: output.format,
        input,
        inputCount: part.isDay ? inputs.length : 1,
        madeFrom,
        period,
      },
      part: { ...part, spans },
      isInPeriod: !asked || cutToPeriod(part.spans, asked).length > 0,
      badRows: new BadRowsFile({ stem: join(folder, part.stem), output: basename(path), folder }, outputs),
    };
  });
}

/** The located strokes of the targets, one target after another. */
async function* resultsOf(
  targets: readonly PartTarget[],
  run: Run,
  sources: readonly Source[],
  surveys: FileSurvey[],
  output: StrokeOutput,
): AsyncGenerator<CheckedResult<Located>, void> {
  const { reader, leftOut } = run;
  const job = { kind: 'locate', sensors: run.sensors ?? [], options: run.locateOptions, ...output } as const;
  const targetOf = new Map(
    targets.flatMap((target) => target.part.ownFiles.map((file) => [sources[file].name, target])),
  );
  const unused: Unused = { onBadRow: (row) => targetOf.get(row.file!)?.badRows.add(row), onLeftOut: leftOut.add };
  if (!(await reader.kindOf(sources)).isRaw) {
    const wanted = targets.flatMap(({ part }) => part.ownFiles);
    const endsTarget = targets.flatMap(({ part }) => part.ownFiles.map((file) => file === part.ownFiles.at(-1)));
    const files = new GroupedFiles(reader, sources.slice(0, surveys.length), surveys);
    const periodOf = (file: number): TimeSpan | undefined => targetOf.get(sources[file].name)!.origin.period;
    const reading = { ...unused, stage: 'locating', wanted, periodOf };
    let done = 0;
    for await (const result of files.results(job, reading)) {
      yield { ...result, isLast: result.isLast && endsTarget[done++] };
    }
    return;
  }
  const sourcesOf = ({ part }: PartTarget): Source[] => part.files.map((file) => sources[file]);
  async function* inputs(): AsyncGenerator<JobInput> {
    for (const target of targets) {
      const unusedOf = ({ name }: Source): Unused | undefined => (targetOf.get(name) === target ? unused : undefined);
      const reading = { unusedOf, onRepeat: leftOut.addRepeat, meter: { advance() {} } };
      yield (await run.grouper()).group(sourcesOf(target), reading, target.part);
    }
  }
  yield* reader.run(job, inputs(), { meter: reader.meter('locating', targets.flatMap(sourcesOf)) });
}

/** Takes results from the iterator up to the last one of this target. */
async function writeTarget(
  target: PartTarget,
  results: AsyncIterator<CheckedResult<Located>>,
  output: StrokeOutput,
  receipts: Receipts,
  { host: { outputs, terminal }, locateOptions }: Run,
): Promise<Receipt> {
  const { badRows, origin } = target;
  const sink = await target.output.open(outputs, { durable: true }, () => receipt);
  const writer = await createStrokeWriter(sink, output, terminal);
  for (let isLast = false; !isLast;) {
    const result = (await results.next()).value as CheckedResult<Located>;
    await writer.add(result);
    isLast = result.isLast;
  }
  const [tally, badRowsSink] = [await writer.finish(), await badRows.finish()];
  const badRowsFile = badRows.count > 0 ? relative(receipts.folder, badRows.path) : undefined;
  const receipt: Receipt = { ...origin, tally, badRows: badRows.count, badRowsFile };
  refuseMistake(tally.misfits, locateOptions);
  // Another run may have written under this name meanwhile.
  receipts.refuseOtherInput(target);
  await outputs.commit(badRowsSink, sink);
  return receipt;
}

export async function locateIntoFolder(settings: FolderSettings, asked: StrokeOutput, host: Host): Promise<void> {
  const { outputDir, share: shard, check } = settings;
  const { terminal } = host;
  const run = await startRun(settings, host);
  const pipe = run.files.find(({ size }) => size === undefined);
  if (pipe) throw new UsageError('an output folder needs files as inputs; use -o FILE', { file: pipe.name });
  run.checkCalibration();
  if (settings.survey) return surveyShare(run, outputDir, shard);
  const sources = await run.sources();
  const { isRaw } = await run.reader.kindOf(sources);
  const output = await withCloudColumns(asked, run, sources);
  const origin = settingsDigest(run, output.current);
  const saved = new SavedSurveys(run, outputDir);
  const { surveys, error } = await saved.survey(sources);
  // The grouped files before a bad one are still located. Any day of a raw archive might lack the bad file's reports.
  if (error && (isRaw || check || surveys.length === 0)) throw error;

  const calendar = new Calendar(surveys);
  const parts = isRaw ? rawParts(run.files, calendar, (await run.grouper()).reachS) : groupedParts(run.files, calendar);
  const receipts = new Receipts(outputDir, host.outputs);
  const allTargets = targetsOf(run, parts, receipts, output, origin).filter(
    (target) => !receipts.outlivesInputs(target),
  );
  const targets = filesOfShard(
    allTargets.filter(({ isInPeriod }) => isInPeriod),
    shard,
  );
  if (!check && targets.some((target) => !receipts.valid(target)))
    await lockFolder(outputDir, `${origin} ${output.format}`);
  const kept = targets.map((target) => receipts.valid(target));
  const missing = targets.filter((_, i) => !kept[i]);
  const others = error ? {} : describeOthers(receipts, allTargets, origin, output.format);
  judgeFolder(others, targets, missing, settings, terminal);
  for (const target of missing) {
    target.output.refuseIfUsers();
    receipts.refuseOtherInput(target);
  }
  if (!check) await saved.save();

  const done = kept.filter((receipt) => receipt !== undefined);
  const results = resultsOf(missing, run, sources, surveys, output);
  for (const target of missing) done.push(await writeTarget(target, results, output, receipts, run));
  if (error) throw error;

  run.tellOfReports();
  const keptCount = formatCount(targets.length - missing.length);
  terminal.say(`Wrote ${counted(missing.length, 'file')} in ${outputDir}, and kept ${keptCount} from an earlier run.`);
  printTally(done.map(({ tally }) => tally).reduce(addTallies, emptyTally()), output, run.locateOptions, terminal);
  const skipped = sum(done.map(({ badRows }) => badRows));
  if (skipped > 0) {
    terminal.warn(`skipped ${counted(skipped, 'bad row')}, kept in the files *${BAD_ROWS_SUFFIX} there`);
  }
}
