// Runs a job over files of grouped reports, with each stroke once. A file whose rows are in order, and which can share no
// stroke with another, goes straight to the threads. The others are joined first. Surveys tell which is which.
import type { BadRow } from '../../formats/options.js';
import { joinStrokes, type OfFile } from '../../formats/order/join-strokes.js';
import type { StrokeParts } from '../../formats/order/stroke-rows.js';
import { range } from '../../math/statistics.js';
import type { TimeSpan } from '../../model/options.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Meter } from '../output/terminal.js';
import type { Job } from '../parallel/jobs.js';
import type { Items, JobInput, JobResults } from '../parallel/run-job.js';
import { SURVEY, type FileReader, type Unused } from './file-reader.js';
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

/** The survey of an only file, whose times are of no use. */
const APART: FileSurvey = { days: [], isApart: true };

/** Opens each input only when its turn comes. */
async function* inTurn<Item>(
  items: readonly Item[],
  open: (item: Item) => Promise<JobInput>,
): AsyncGenerator<JobInput> {
  for (const item of items) yield open(item);
}

async function* firstOf<Item>(items: Items<Item>, count: number): AsyncGenerator<Item> {
  for await (const item of items) {
    yield item;
    if (--count === 0) return;
  }
}

export async function* surveyGroupedFiles(reader: FileReader, sources: readonly Source[]): AsyncGenerator<FileSurvey> {
  const inputs = inTurn(sources, (source) => reader.input(source));
  let surveyor = new Surveyor();
  for await (const { blocks, isLast } of reader.run(SURVEY, inputs, {
    survey: 'times',
    meter: reader.meter('surveying', sources),
  })) {
    surveyor.addBlocks(blocks);
    if (!isLast) continue;
    yield surveyor.finish();
    surveyor = new Surveyor();
  }
}

export class GroupedFiles {
  /** `surveys` are those of the first sources, as far as they are known. */
  constructor(
    private readonly reader: FileReader,
    private readonly sources: readonly Source[],
    private readonly surveys: FileSurvey[] = [],
  ) {}

  async *results<J extends Job>(job: J, reading: GroupedReading): JobResults<J> {
    const { reader, sources, surveys } = this;
    const { stage, periodOf, wanted = range(sources.length) } = reading;
    const run = (survey?: 'ids' | 'times', joined?: (file: number) => JobInput | undefined): JobResults<J> => {
      const inputs = inTurn(wanted, async (file) => ({
        ...(joined?.(file) ?? (await reader.input(sources[file], reading, job))),
        period: periodOf?.(file),
      }));
      return reader.run(job, inputs, { ...reading, survey, meter: reader.meter(stage, this.sourcesOf(wanted)) });
    };

    const isPipe = totalSize(sources) === undefined;
    if (surveys.length === 0 && isPipe && (await this.startsApart(PIPE_SURVEY_BLOCKS))) surveys.push(APART);
    if (surveys.length === 0 && (isPipe || reading.mayRestart))
      return yield* this.surveying(run(sources.length > 1 ? 'times' : 'ids'));
    if (surveys.length === 0 && sources.length === 1)
      surveys.push((await this.startsApart(Infinity)) ? APART : { days: [] });
    for await (const survey of surveyGroupedFiles(reader, sources.slice(surveys.length))) surveys.push(survey);

    const calendar = new Calendar(surveys);
    const toJoin = new Set(wanted.filter((file) => calendar.needsJoining(file)));
    // Sorting takes several times as long as all else, so workers would mostly wait, and each would add 100 MB.
    if (2 * toJoin.size > wanted.length) await reader.workers.dismiss();
    yield* run(undefined, toJoin.size > 0 ? await this.join(toJoin, calendar, reading) : undefined);
  }

  private sourcesOf(files: readonly number[]): Source[] {
    return files.map((file) => this.sources[file]);
  }

  /** Whether the first blocks of the only file show rows apart. */
  private async startsApart(count: number): Promise<boolean> {
    const { reader, sources } = this;
    const input = await reader.input(sources[0]);
    const start = { ...input, blocks: firstOf(input.blocks, count) };
    const surveyor = new Surveyor();
    for await (const { blocks } of reader.run(SURVEY, [start], {
      survey: 'ids',
      meter: reader.meter('surveying', sources),
    })) {
      surveyor.addBlocks(blocks);
      if (surveyor.order.apart) return true;
    }
    return false;
  }

  /** Passes on the results for the files as they stand, for as long as their surveys allow. */
  private async *surveying<J extends Job>(results: JobResults<J>): JobResults<J> {
    const { sources, surveys } = this;
    let surveyor = new Surveyor();
    for await (const result of results) {
      surveyor.addBlocks(result.blocks);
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
      surveyor = new Surveyor();
    }
    const calendar = new Calendar(surveys);
    if (surveys.some((_, file) => calendar.needsJoining(file))) throw new NeedsJoining();
  }

  /** Reads and sorts these files and their neighbours. Returns a function that must be called for the files in order. */
  private async join(
    toJoin: ReadonlySet<number>,
    calendar: Calendar,
    unused: Unused,
  ): Promise<(file: number) => JobInput | undefined> {
    const { reader, sources } = this;
    const needed = new Set(toJoin);
    for (const file of toJoin)
      if (needed.size < sources.length) for (const other of calendar.neighboursOf(file)) needed.add(other);
    const files = [...needed].sort((a, b) => a - b);
    const fileSources = this.sourcesOf(files);
    const wantedNames = new Set([...toJoin].map((file) => sources[file].name));

    const meter = reader.meter('reading', fileSources);
    let rows = 0;
    async function* parts(): AsyncGenerator<OfFile<StrokeParts>> {
      for (const [i, file] of files.entries()) {
        const counted = toJoin.has(file) ? unused : undefined;
        const input = reader.input(sources[file], counted);
        for await (const { value, blocks } of reader.run({ kind: 'read', sensors: [] }, [input], {
          ...counted,
          survey: 'ids',
          meter,
        })) {
          if (!value) continue;
          rows += value.sensor.length;
          yield { file: i, batch: { ...value, lines: blocks[0].lines } };
        }
      }
    }
    const badRows: BadRow[] = [];
    let sorting: Meter | undefined;
    const joined = await started(
      joinStrokes(parts(), {
        ...reader.options({ onBadRow: (row) => wantedNames.has(row.file!) && badRows.push(row) }),
        storage: temporaryStorage,
        files: fileSources.map(({ name }) => name),
        sensors: () => reader.sensors ?? [],
        onLeftOut: (leftOut) => unused.onLeftOut?.(leftOut),
        onSorted: (count) => (sorting ??= reader.terminal.meter('sorting', rows, 'report')).advance(count, count),
      }),
    );

    const bytesPerRow = (totalSize(fileSources) ?? 0) / (rows || 1);
    const sensors = (await reader.kindOf(sources)).ownSensors ? reader.sensors : undefined;
    let next = await joined.next();
    let rowsOfFile = 0;
    async function* batchesOf(file: number): AsyncGenerator<ReportBatch> {
      for (rowsOfFile = 0; !next.done && files[next.value.file] <= file; next = await joined.next()) {
        if (files[next.value.file] < file) continue;
        rowsOfFile += next.value.batch.sensor.length;
        yield next.value.batch;
      }
    }
    const common = { badRows, sensors: () => sensors, bytesRead: () => bytesPerRow * rowsOfFile };
    return (file) => (toJoin.has(file) ? { ...common, blocks: batchesOf(file) } : undefined);
  }
}
