// Runs a job over files of grouped reports, with each stroke once. A file whose rows are in order, and which can share no
// stroke with another, goes straight to the threads. The others are joined first. Surveys tell which is which.
import type { BadRow } from '../../formats/options.js';
import { joinStrokes, type OfFile } from '../../formats/order/join-strokes.js';
import { RowOrderCheck } from '../../formats/order/rows-together.js';
import type { StrokeParts } from '../../formats/order/stroke-rows.js';
import { range } from '../../math/statistics.js';
import type { TimeSpan } from '../../model/options.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Meter } from '../output/terminal.js';
import { batchBlocks, firstBlocks } from '../parallel/blocks.js';
import type { Job, ValueOf } from '../parallel/jobs.js';
import { runJob, type CheckedResult, type JobInput } from '../parallel/run-job.js';
import { once, type FileReader, type Unused } from './file-reader.js';
import { started } from './raw-streams.js';
import { totalSize, type Source } from './sources.js';
import { Calendar, Surveyor, type FileSurvey } from './survey.js';
import { temporaryStorage } from './temporary.js';

/** Ends an attempt that took the files as they stand. The next one joins them. */
export class NeedsJoining extends Error {}

export interface GroupedReading extends Unused {
  readonly stage: string;
  /** Only the strokes of this period are wanted from the file with this index. */
  readonly periodOf?: (file: number) => TimeSpan | undefined;
  /** The indices of the files whose strokes are wanted, in order. By default all. */
  readonly wanted?: readonly number[];
  /** The caller can start again after `NeedsJoining`, so the job itself may serve as the survey. */
  readonly mayRestart?: boolean;
}

/** Of a pipe that cannot be read twice, so many blocks are surveyed. They fit into the start that is held in memory. */
const PIPE_SURVEY_BLOCKS = 48;

/** Adds up what the tasks saw of one file. */
class FileSurveyor {
  readonly order = new RowOrderCheck();
  private readonly times = new Surveyor();

  add({ blocks }: CheckedResult): void {
    for (const block of blocks) {
      this.order.add(block, block.reports);
      if (block.times) this.times.add(block.times);
    }
  }

  finish(): FileSurvey {
    return this.times.finish(!!this.order.apart);
  }
}

export async function* surveyGroupedFiles(reader: FileReader, sources: readonly Source[]): AsyncGenerator<FileSurvey> {
  const options = { ...reader.jobOptions(), survey: 'times' } as const;
  const meter = reader.meter('surveying', sources);
  let surveyor = new FileSurveyor();
  for await (const result of runJob({ kind: 'survey', sensors: [] }, reader.inputs(sources), options, meter)) {
    surveyor.add(result);
    if (!result.isLast) continue;
    yield surveyor.finish();
    surveyor = new FileSurveyor();
  }
}

export class GroupedFiles {
  /** `surveys` are those of the first sources, as far as they are known. */
  constructor(
    private readonly reader: FileReader,
    private readonly sources: readonly Source[],
    private readonly surveys: FileSurvey[] = [],
  ) {}

  async *results<J extends Job>(job: J, reading: GroupedReading): AsyncGenerator<CheckedResult<ValueOf<J>>, void> {
    const { reader, sources, surveys } = this;
    const isPipe = totalSize(sources) === undefined;
    if (surveys.length === 0 && isPipe && (await this.startsApart(PIPE_SURVEY_BLOCKS))) surveys.push(APART);
    if (surveys.length === 0 && (isPipe || reading.mayRestart)) return yield* this.resultsAsTheyStand(job, reading);
    if (surveys.length === 0 && sources.length === 1)
      surveys.push((await this.startsApart(Infinity)) ? APART : { days: [] });
    for await (const survey of surveyGroupedFiles(reader, sources.slice(surveys.length))) surveys.push(survey);

    const calendar = new Calendar(surveys);
    const { stage, periodOf, wanted = range(sources.length) } = reading;
    const toJoin = new Set(wanted.filter((file) => calendar.needsJoining(file)));
    // Sorting takes several times as long as all else, so workers would mostly wait, and each would add 100 MB.
    if (2 * toJoin.size > wanted.length) await reader.workers.dismiss();
    const joinedInput = toJoin.size > 0 ? await this.join(toJoin, calendar, reading) : undefined;
    async function* inputs(): AsyncGenerator<JobInput> {
      for (const file of wanted) {
        const input = toJoin.has(file) ? joinedInput!(file) : await reader.input(sources[file], reading, job);
        yield { ...input, period: periodOf?.(file) };
      }
    }
    const meter = reader.meter(
      stage,
      wanted.map((file) => sources[file]),
    );
    yield* runJob(job, inputs(), reader.jobOptions(reading), meter);
  }

  /** Whether the first blocks of the only file show rows apart. */
  private async startsApart(blocks: number): Promise<boolean> {
    const { reader, sources } = this;
    const input = await reader.input(sources[0]);
    const start = { ...input, stream: firstBlocks(input.stream, blocks) };
    const options = { ...reader.jobOptions(), survey: 'ids' } as const;
    const surveyor = new FileSurveyor();
    for await (const result of runJob(
      { kind: 'survey', sensors: [] },
      once(start),
      options,
      reader.meter('surveying', sources),
    )) {
      surveyor.add(result);
      if (surveyor.order.apart) return true;
    }
    return false;
  }

  private async *resultsAsTheyStand<J extends Job>(
    job: J,
    reading: GroupedReading,
  ): AsyncGenerator<CheckedResult<ValueOf<J>>, void> {
    const { reader, sources, surveys } = this;
    const survey = sources.length > 1 ? 'times' : 'ids';
    const options = { ...reader.jobOptions(reading), survey } as const;
    async function* inputs(): AsyncGenerator<JobInput> {
      for (const [file, source] of sources.entries()) {
        yield { ...(await reader.input(source, reading, job)), period: reading.periodOf?.(file) };
      }
    }
    const meter = reader.meter(reading.stage, sources);
    let surveyor = new FileSurveyor();
    for await (const result of runJob(job, inputs(), options, meter)) {
      surveyor.add(result);
      if (surveyor.order.apart) {
        const { name, size } = sources[surveys.length];
        const remedy = 'a pipe cannot be read again to sort its rows, so save it to a file';
        if (size === undefined) throw surveyor.order.tooLateError(name, remedy);
        if (sources.length === 1) surveys.push(APART);
        throw new NeedsJoining();
      }
      yield result;
      if (!result.isLast) continue;
      surveys.push(surveyor.finish());
      surveyor = new FileSurveyor();
    }
    const calendar = new Calendar(surveys);
    if (surveys.some((_, file) => calendar.needsJoining(file))) throw new NeedsJoining();
  }

  /** Reads and sorts these files and their neighbours. Returns a function that must be called for each of them in order. */
  private async join(
    toJoin: ReadonlySet<number>,
    calendar: Calendar,
    unused: Unused,
  ): Promise<(file: number) => JobInput> {
    const { reader, sources } = this;
    const needed = new Set(toJoin);
    for (const file of toJoin)
      if (needed.size < sources.length) for (const other of calendar.neighboursOf(file)) needed.add(other);
    const files = [...needed].sort((a, b) => a - b);
    const wantedNames = new Set([...toJoin].map((file) => sources[file].name));
    const reading = reader.meter(
      'reading',
      files.map((file) => sources[file]),
      'report',
    );
    let rows = 0;
    const metered: Meter = { advance: (_, bytes) => reading.advance(0, bytes) };

    async function* parts(): AsyncGenerator<OfFile<StrokeParts>> {
      for (const [i, file] of files.entries()) {
        const counted = toJoin.has(file) ? unused : undefined;
        const options = { ...reader.jobOptions(counted), survey: 'ids' } as const;
        const input = once(reader.input(sources[file], counted));
        for await (const { value, blocks } of runJob({ kind: 'read', sensors: [] }, input, options, metered)) {
          if (!value) continue;
          rows += value.sensor.length;
          reading.advance(value.sensor.length, 0);
          yield { file: i, batch: { ...value, lines: blocks[0].lines } };
        }
      }
    }

    const badRows: BadRow[] = [];
    const { read, onBadRows } = reader.jobOptions(unused);
    let sorting: Meter | undefined;
    const joined = await started(
      joinStrokes(parts(), {
        storage: temporaryStorage,
        files: files.map((file) => sources[file].name),
        sensors: () => reader.sensors ?? [],
        solve: read.solve,
        onBadRow: onBadRows && ((row) => wantedNames.has(row.file!) && badRows.push(row)),
        onLeftOut: (leftOut) => unused.onLeftOut?.(leftOut),
        onSorted: (count) => (sorting ??= reader.terminal.meter('sorting', rows, 'report')).advance(count, count),
      }),
    );
    const bytesPerRow = (totalSize(files.map((file) => sources[file])) ?? 0) / rows;
    const sensors = (await reader.kindOf(sources)).ownSensors ? reader.sensors : undefined;
    let next = await joined.next();
    let sourceBytes = 0;

    async function* batchesOf(file: number): AsyncGenerator<ReportBatch> {
      for (; !next.done && files[next.value.file] <= file; next = await joined.next()) {
        if (files[next.value.file] < file) continue;
        sourceBytes += bytesPerRow * next.value.batch.sensor.length;
        yield next.value.batch;
      }
    }
    function takeProgress(): ReturnType<JobInput['stream']['takeProgress']> {
      const progress = { sourceBytes, sensors, badRows: badRows.splice(0) };
      sourceBytes = 0;
      return progress;
    }
    return (file) => ({ stream: batchBlocks({ batches: batchesOf(file), takeProgress }) });
  }
}

/** The survey of an only file, whose times are of no use. */
const APART: FileSurvey = { days: [], isApart: true };
