// A run is one invocation of a command that reads reports. It holds the network, the input files, the threads, and the
// side files: those for bad rows and for grouped reports.
import type { ReportOptions } from '../../formats/options.js';
import type { TableEncoder } from '../../formats/write/tables.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { runJob, type CheckedResult, type JobOptions } from '../parallel/run-job.js';
import { BadRowsFile, badRowsPath } from '../output/bad-rows.js';
import { WorkerPool } from '../parallel/worker-pool.js';
import { UsageError } from '../errors.js';
import { findInputs, STANDARD_INPUT, type InputFile } from '../input/find-files.js';
import type { Job, ValueOf } from '../parallel/jobs.js';
import { loadCalibration, loadSensors, type Host, type Settings } from './settings.js';
import type { Sink } from '../output/sinks.js';
import { sourceOf, type Source } from '../input/sources.js';
import type { GroupedStream } from '../parallel/grouping.js';
import { counted } from '../output/terminal.js';

export async function startRun(settings: Settings, host: Host): Promise<Run> {
  const { reports, sensors, calibration, elevation, truth, known, outputDir, workDir } = settings;
  const named = [sensors, calibration, elevation, truth, known].filter((path) => path !== undefined);
  if ([...reports, ...named].filter((path) => path === STANDARD_INPUT).length > 1) {
    throw new UsageError('standard input can be read only once; give "-" for one input, and files for the others');
  }
  const except = [...named, outputDir, workDir].filter((path) => path !== undefined);
  const files = findInputs(reports, { except, warn: host.terminal.warn });
  host.outputs.protect(files);
  // Made first, so that the workers start while the sensors and the calibration are read.
  const workers = new WorkerPool(settings.threads, totalSize(files));
  const network = sensors === undefined ? undefined : await loadSensors(sensors, host, settings.read);
  const fitted = calibration === undefined ? undefined : await loadCalibration(calibration, host);
  const relief = elevation && (await (await import('./elevation.js')).loadElevation(elevation, network, host));
  const solve = { ...settings.solve, ...(relief && { elevation: relief }) };
  return new Run({ ...settings, solve }, host, files, workers, network, fitted);
}

/** Undefined if one of them is a pipe. */
function totalSize(inputs: readonly { size?: number }[]): number | undefined {
  return inputs.every(({ size }) => size !== undefined) ? inputs.reduce((sum, { size }) => sum + size!, 0) : undefined;
}

export class Run {
  /** Lines for the summary, about the grouping of raw streams. */
  readonly notes: string[] = [];
  private badRows?: BadRowsFile;
  private grouped?: Sink;

  constructor(
    readonly settings: Settings,
    readonly host: Host,
    readonly files: readonly InputFile[],
    readonly workers: WorkerPool,
    /** Grows by the stations that Blitzortung files bring. */
    public sensors: readonly Sensor[] | undefined,
    readonly calibration: Calibration | undefined,
  ) {}

  get locateOptions(): Settings['solve'] & { calibration?: Calibration } {
    return { ...this.settings.solve, calibration: this.calibration };
  }

  get readOptions(): ReportOptions {
    const { read, solve } = this.settings;
    const coarseTimes = read.coarseTimes || solve.method === 'angle';
    return { ...read, coarseTimes, solve, sensors: this.sensors, onWarning: this.host.terminal.warn };
  }

  async sources(files = this.files): Promise<Source[]> {
    const sources: Source[] = [];
    for (const file of files) sources.push(await sourceOf(file));
    return sources;
  }

  /** Opens the side files of a run with one output. */
  async openSideFiles(badRows = this.settings.badRows): Promise<void> {
    const { skipBadRows, output, grouped } = this.settings;
    if (skipBadRows) this.badRows = new BadRowsFile(badRows ?? badRowsPath(output), this.host.outputs);
    if (grouped !== undefined) this.grouped = await this.host.outputs.open(grouped, { holds: 'csv' });
  }

  /** Runs a job over the sources, with `stage` on the progress line. */
  runJob<J extends Job>(
    stage: string,
    job: J,
    sources: readonly Source[],
    overrides: Partial<JobOptions> = {},
  ): AsyncGenerator<CheckedResult<ValueOf<J>>> {
    const options: JobOptions = {
      sources,
      read: this.readOptions,
      skipBadRows: this.settings.skipBadRows,
      workers: this.workers,
      group: (raw) => this.group(raw, overrides.separate, this.calibration, !!this.grouped),
      ...overrides,
    };
    return runJob(job, options, this.host.terminal.meter(stage, totalSize(sources)));
  }

  /** Yields the values of a job's results, and writes their bad rows to the side file. */
  async *values<Value>(results: AsyncIterable<CheckedResult<Value>>): AsyncGenerator<Value> {
    for await (const { value, badRows } of results) {
      await this.saveBadRows(badRows);
      if (value !== undefined) yield value;
    }
  }

  async saveBadRows(badRows: CheckedResult['badRows']): Promise<void> {
    await this.badRows?.add(badRows);
  }

  /** Groups raw streams into strokes, and writes the `--grouped` file on the way. `groupedEncoder` needs `findColumns`. */
  async group(
    sources: readonly Source[],
    separate = false,
    calibration = this.calibration,
    findColumns = true,
  ): Promise<GroupedStream> {
    const { skipBadRows, raw } = this.settings;
    const { groupRawStreams } = await import('../parallel/grouping.js');
    const stream = await groupRawStreams(sources, {
      read: this.readOptions,
      skipBadRows,
      separate,
      findColumns,
      workers: this.workers,
      options: { ...this.locateOptions, ...raw, calibration },
      onFindSpan: (file) => this.host.terminal.status(`finding the span of ${file}`),
      onEnd: (summary) => this.notes.push(separate ? `${sources[0].name}: ${summary}` : summary),
    });
    return this.grouped ? { ...stream, batches: this.copyTo(this.grouped, stream) } : stream;
  }

  /** Encodes a stream's grouped reports as CSV, with every column that its files have. */
  async groupedEncoder({ optional }: GroupedStream): Promise<TableEncoder<ReportBatch>> {
    const { createReportEncoder } = await import('../../formats/write/tables.js');
    const sourceHeight = this.settings.solve.path === 'line-of-sight';
    return createReportEncoder(this.sensors ?? [], { sourceHeight, optional });
  }

  /** Passes a stream's batches on, and writes them to the sink as well. */
  private async *copyTo(sink: Sink, stream: GroupedStream): AsyncGenerator<ReportBatch> {
    const encoder = await this.groupedEncoder(stream);
    await sink.write(encoder.header);
    for await (const batch of stream.batches) {
      await sink.write(encoder.encode(batch));
      yield batch;
    }
  }

  /** Commits the outputs together with the side files, and reports what those hold. */
  async commit(...sinks: readonly (Sink | undefined)[]): Promise<void> {
    const { outputs, terminal } = this.host;
    if (this.grouped && this.notes.length === 0) {
      terminal.warn('--grouped writes nothing, since the reports are grouped already');
      outputs.discard([this.grouped]);
      this.grouped = undefined;
    }
    await outputs.commit(await this.badRows?.finish(), this.grouped, ...sinks);
    terminal.say(...this.notes);
    if (this.badRows?.count)
      terminal.warn(`skipped ${counted(this.badRows.count, 'bad row')}, kept in ${this.badRows.path}`);
  }
}
