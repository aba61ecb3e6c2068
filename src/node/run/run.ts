// A run is one invocation of a command that reads reports. It holds the network, the input files, the threads, and the
// side files: those for bad rows and for grouped reports.
import type { CorrelatorOptions } from '../../correlate/context.js';
import type { CorrelationCounts } from '../../correlate/counts.js';
import { choicesOf, SeenHeaders } from '../../formats/head/choices.js';
import { LeftOutCounts } from '../../formats/order/left-out.js';
import { createReportEncoder, type TableEncoder } from '../../formats/write/tables.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import { checkTrust } from '../../model/calibration/fitted-network.js';
import { namePeriods } from '../../model/periods.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { UsageError } from '../errors.js';
import { contentOf } from '../input/content.js';
import { FileReader, type Unused } from '../input/file-reader.js';
import { findInputs, STANDARD_INPUT, TABLE_EXTENSION, type InputFile } from '../input/find-files.js';
import { GroupedFiles, NeedsJoining } from '../input/grouped-files.js';
import { sourceOf, totalSize, type Source } from '../input/sources.js';
import { repeatable } from '../input/temporary.js';
import { BadRowsFile, badRowsFileOf, type SideFileName } from '../output/bad-rows.js';
import { outputsIn } from '../output/receipts.js';
import type { Sink } from '../output/sinks.js';

import type { Job } from '../parallel/jobs.js';
import type { CheckedResult, JobResults } from '../parallel/run-job.js';
import { WorkerPool } from '../parallel/worker-pool.js';
import type { GroupedStream, RawStrokes } from './raw-strokes.js';
import { loadCalibration, loadElevation, loadSensors, type Host, type Settings } from './settings.js';
import { counted } from '../../util/counted.js';

export interface PreparedSources {
  readonly sources: Source[];
  readonly isRaw: boolean;
}

export type Corrections = Pick<CorrelatorOptions, 'calibration' | 'clockOffsets'>;

export async function startRun(settings: Settings, host: Host): Promise<Run> {
  const { reports, sensors, calibration, elevation, truth, known, outputDir, workDir } = settings;
  const named = [sensors, calibration, elevation, truth, known].filter((path) => path !== undefined);
  if ([...reports, ...named].filter((path) => path === STANDARD_INPUT).length > 1) {
    throw new UsageError('standard input can be read only once; give "-" for one input, and files for the others');
  }
  const except = [...named, outputDir, workDir].filter((path) => path !== undefined);
  // A folder of reports may hold the strokes of an earlier run.
  const exceptIn = (folder: string): string[] => outputsIn(folder).map(({ output }) => output);
  const files = findInputs(reports, { except, exceptIn, warn: host.terminal.warn });
  host.outputs.protect(files);
  // Made first, so that the workers start while the sensors and the calibration are read.
  const workers = new WorkerPool(settings.threads, totalSize(files));
  const headers = new SeenHeaders(choicesOf(settings.read));
  const read = { ...settings.read, onHeaders: headers.add };
  const network = sensors === undefined ? undefined : await loadSensors(sensors, host, read);
  const fitted = await loadCalibration(calibration, host);
  const relief = await loadElevation(elevation, network, host);
  const solve = { ...settings.solve, ...(relief && { elevation: relief }) };
  return new Run({ ...settings, solve, read }, host, files, workers, network, fitted, headers);
}

export class Run {
  readonly reader: FileReader;
  readonly leftOut = new LeftOutCounts();
  private readonly groupedFiles = new Map<readonly Source[], GroupedFiles>();
  private rawStrokes?: RawStrokes;
  private badRows?: BadRowsFile;
  private grouped?: Sink;
  private mayRestart = false;
  private readonly readersWarnings = new Set<string>();

  constructor(
    readonly settings: Settings,
    readonly host: Host,
    readonly files: readonly InputFile[],
    readonly workers: WorkerPool,
    /** Those of the sensors file. */
    readonly listedSensors: readonly Sensor[] | undefined,
    readonly calibration: Calibration | undefined,
    readonly headers: SeenHeaders,
  ) {
    const { read, solve, skipBadRows } = settings;
    const coarseTimes = read.coarseTimes || solve.method === 'angle';
    const onWarning = (message: string): void => {
      this.readersWarnings.add(message);
      host.terminal.warn(message);
    };
    const options = { ...read, coarseTimes, solve, sensors: listedSensors, onWarning };
    this.reader = new FileReader(options, skipBadRows, workers, host.terminal);
  }

  /** Grows by the stations that Blitzortung files bring. */
  get sensors(): readonly Sensor[] | undefined {
    return this.reader.sensors;
  }

  get locateOptions(): Settings['solve'] & { calibration?: Calibration } {
    return { ...this.settings.solve, calibration: this.calibration };
  }

  /** Stops before any report is read if the calibration must not be applied to this network. */
  checkCalibration(): void {
    if (this.listedSensors) checkTrust(namePeriods(this.listedSensors), this.locateOptions);
  }

  /** For the one reading of the files that saves their bad rows, and counts what it leaves out. */
  get unused(): Unused {
    return { onLeftOut: this.leftOut.add, onBadRow: (row) => this.badRows?.add(row) };
  }

  /** Only a single pipe of text is read as it comes. Any other long pipe is first copied to a temporary file. */
  async sources(): Promise<Source[]> {
    const sources: Source[] = [];
    for (const file of this.files) {
      const source = await sourceOf(file);
      const streams =
        source.size !== undefined ||
        (this.files.length === 1 && (await this.reader.layoutOf(source, await contentOf(source))));
      sources.push(streams ? source : await repeatable(source));
    }
    for (const source of sources) if (this.headers.unknown.length > 0) await this.reader.startOf(source);
    // True or known positions are read later, and may have the column.
    if (this.settings.truth === undefined && this.settings.known === undefined) this.headers.check();
    return sources;
  }

  /** For jobs that need all the sensors before they start. Blitzortung files name theirs as they go, so they are read once. */
  async prepareSources(): Promise<PreparedSources> {
    const sources = await this.sources();
    const { isRaw } = await this.reader.kindOf(sources);
    for (const source of isRaw ? [] : sources) {
      if (source === sources[0] || !TABLE_EXTENSION.test(source.name)) await this.reader.collectStations(source);
    }
    return { sources, isRaw };
  }

  /** Opens the side files of a run with one output. */
  async openSideFiles(badRows?: SideFileName): Promise<void> {
    const { skipBadRows, grouped } = this.settings;
    const { outputs } = this.host;
    if (skipBadRows) this.badRows = badRows ? new BadRowsFile(badRows, outputs) : badRowsFileOf(this.settings, outputs);
    if (grouped !== undefined) this.grouped = await outputs.open(grouped, { holds: 'csv' });
  }

  /** Runs a job over the strokes of the sources, with `stage` on the progress line. Later readings pass `{}` as `unused`. */
  async *runJob<J extends Job>(stage: string, job: J, sources: readonly Source[], unused = this.unused): JobResults<J> {
    const { reader, mayRestart } = this;
    if ((await reader.kindOf(sources)).isRaw) {
      const stream = await this.group(sources);
      return yield* reader.run(job, [stream], { meter: reader.meter(stage, sources) });
    }
    if (!this.groupedFiles.has(sources)) this.groupedFiles.set(sources, new GroupedFiles(reader, sources));
    const reading = { ...unused, stage, periodOf: () => this.settings.read.period, mayRestart };
    yield* this.groupedFiles.get(sources)!.results(job, reading);
  }

  /** Raw streams are sorted before the job starts, and a long pipe cannot be read again. */
  async mayRestartOn(sources: readonly Source[]): Promise<boolean> {
    return !(await this.reader.kindOf(sources)).isRaw && totalSize(sources) !== undefined;
  }

  /**
   * Spares a job the survey of its files. They are taken as they stand, and if that proves wrong, the sinks are
   * rewound and `work` is called once more.
   */
  async withRestart<Result>(work: () => Promise<Result>, ...sinks: readonly (Sink | undefined)[]): Promise<Result> {
    this.mayRestart = true;
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof NeedsJoining)) throw error;
    } finally {
      this.mayRestart = false;
    }
    for (const sink of sinks) sink?.rewind();
    this.badRows?.clear();
    this.leftOut.clear();
    return work();
  }

  async *values<Value>(results: AsyncIterable<CheckedResult<Value>>): AsyncGenerator<Value> {
    for await (const { value } of results) if (value !== undefined) yield value;
  }

  /** What groups the run's raw streams. The first call fixes the corrections that it uses. */
  async grouper(corrections: Corrections = {}): Promise<RawStrokes> {
    const { RawStrokes } = await import('./raw-strokes.js');
    const options = { ...this.locateOptions, ...this.settings.raw, ...corrections };
    return (this.rawStrokes ??= new RawStrokes(this.reader, options));
  }

  /** What has become of the reports of raw streams. */
  get groupingCounts(): CorrelationCounts | undefined {
    return this.rawStrokes?.counts;
  }

  /** Call it before the first grouping. The function that it returns undoes that one. */
  allowRegrouping(): () => void {
    this.grouped?.allowRewind();
    return () => {
      this.rawStrokes = undefined;
      this.grouped?.rewind();
      this.badRows?.clear();
      this.leftOut.clear();
    };
  }

  /** Groups raw streams into strokes, and writes the `--grouped` file on the way. */
  async group(sources: readonly Source[], corrections?: Corrections): Promise<GroupedStream> {
    const { unused } = this;
    const { period } = this.settings.read;
    const reading = { unusedOf: () => unused, onRepeat: this.leftOut.addRepeat };
    const stream = await (await this.grouper(corrections)).group(sources, reading, period && { spans: [period] });
    return this.grouped ? { ...stream, blocks: this.copyTo(this.grouped, stream) } : stream;
  }

  /** Encodes a stream's grouped reports as CSV, with every column that its files have. */
  groupedEncoder({ optional }: Pick<GroupedStream, 'optional'>): TableEncoder<ReportBatch> {
    const sourceHeight = this.settings.solve.path === 'line-of-sight';
    return createReportEncoder(this.sensors ?? [], { sourceHeight, optional });
  }

  /** Passes a stream's batches on, and writes them to the sink as well. */
  private async *copyTo(sink: Sink, stream: GroupedStream): AsyncGenerator<ReportBatch> {
    const encoder = this.groupedEncoder(stream);
    await sink.write(encoder.header);
    for await (const batch of stream.blocks) {
      await sink.write(encoder.encode(batch));
      yield batch;
    }
  }

  /** What went wrong in reading the reports so far. */
  get readingWarnings(): string[] {
    const skipped = this.badRows?.count ? [`skipped ${counted(this.badRows.count, 'bad row')}`] : [];
    return [...this.readersWarnings, ...this.leftOut.warnings.map(({ message }) => message), ...skipped];
  }

  /** Says how many reports were grouped, and how many left out. */
  tellOfReports(): void {
    const { terminal } = this.host;
    this.rawStrokes?.tell();
    for (const { message } of this.leftOut.warnings) terminal.warn(message);
  }

  /** Commits the outputs together with the side files, and tells what became of the reports. */
  async commit(...sinks: readonly (Sink | undefined)[]): Promise<void> {
    const { outputs, terminal } = this.host;
    this.headers.check();
    if (this.grouped && !this.rawStrokes) {
      terminal.warn('--grouped writes nothing, since the reports are grouped already');
      outputs.discard([this.grouped]);
      this.grouped = undefined;
    }
    await outputs.commit(await this.badRows?.finish(), this.grouped, ...sinks);
    this.tellOfReports();
    this.badRows?.tell(terminal);
  }
}
