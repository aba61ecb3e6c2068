// The part that all commands on reports share: the network, the inputs, the threads and the side files.
import type { ReportOptions } from '../../formats/options.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import { changedSettings } from '../../model/calibration/changed-settings.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { runJob, type Archive, type Delivery } from '../parallel/archive.js';
import { BadRowsFile, badRowsPath } from '../output/bad-rows.js';
import { createCrew, type Crew } from '../parallel/worker-pool.js';
import { UsageError } from '../errors.js';
import { findInputs, STANDARD_INPUT, type InputFile } from '../input/find-files.js';
import type { Job, Results } from '../parallel/jobs.js';
import { loadCalibration, loadSensors, type Host, type Settings } from './settings.js';
import type { Sink } from '../output/sinks.js';
import { sourceOf, type Source } from '../input/sources.js';
import type { BatchFeed } from '../parallel/steps.js';
import { counted } from '../output/terminal.js';

export async function startRun(settings: Settings, host: Host): Promise<Run> {
  const { reports, sensors, calibration, truth, known, outputDir, workDir } = settings;
  const named = [sensors, calibration, truth, known].filter((path) => path !== undefined);
  if ([...reports, ...named].filter((path) => path === STANDARD_INPUT).length > 1) {
    throw new UsageError('standard input can be read only once; give "-" for one input, and files for the others');
  }
  const except = [...named, outputDir, workDir].filter((path) => path !== undefined);
  const files = findInputs(reports, { except, warn: host.terminal.warn });
  host.outputs.protect(files);
  // First of all, so that the helpers start while the rest is read.
  const crew = createCrew(settings.threads, totalSize(files));
  const network = sensors === undefined ? undefined : await loadSensors(sensors, host, settings.read);
  const fitted = calibration === undefined ? undefined : await loadCalibration(calibration, host);
  if (fitted) changedSettings(fitted, settings.solve).forEach((message) => host.terminal.warn(message));
  return new Run(settings, host, files, crew, network, fitted);
}

/** Undefined where a pipe is among them. */
function totalSize(inputs: readonly { size?: number }[]): number | undefined {
  return inputs.every(({ size }) => size !== undefined) ? inputs.reduce((sum, { size }) => sum + size!, 0) : undefined;
}

export class Run {
  /** What the summary should add about raw streams. */
  readonly notes: string[] = [];
  private badRows?: BadRowsFile;
  private grouped?: Sink;

  constructor(
    readonly settings: Settings,
    readonly host: Host,
    readonly files: readonly InputFile[],
    private readonly crew: Crew,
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
    return { ...read, coarseTimes, sensors: this.sensors, onWarning: this.host.terminal.warn };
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
    if (grouped !== undefined) this.grouped = await this.host.outputs.open(grouped);
  }

  /** One pass of a job, with a progress line. */
  pass<J extends Job>(
    stage: string,
    job: J,
    sources: readonly Source[],
    overrides: Partial<Archive> = {},
  ): AsyncGenerator<Delivery<Results[J['kind']]>> {
    const archive: Archive = {
      sources,
      read: this.readOptions,
      skipBadRows: this.settings.skipBadRows,
      crew: this.crew,
      group: (raw) => this.group(raw, overrides.apart),
      ...overrides,
    };
    return runJob(archive, job, this.host.terminal.meter(stage, totalSize(sources)));
  }

  /** The results of a pass. Its bad rows go to the side file. */
  async *results<Result>(deliveries: AsyncIterable<Delivery<Result>>): AsyncGenerator<Result> {
    for await (const { result, badRows } of deliveries) {
      await this.keep(badRows);
      if (result !== undefined) yield result;
    }
  }

  async keep(badRows: Delivery['badRows']): Promise<void> {
    await this.badRows?.add(badRows);
  }

  async group(sources: readonly Source[], apart = false): Promise<BatchFeed> {
    const { truth, known, skipBadRows, raw } = this.settings;
    if (truth !== undefined || known !== undefined) {
      const cause = `${truth === undefined ? '--known' : '--truth'} goes by stroke ids, and a raw stream has none`;
      throw new UsageError(`${cause}; group it first, with locate --grouped`, { file: sources[0].name });
    }
    const { groupRawStreams } = await import('../input/raw-streams.js');
    return groupRawStreams(sources, {
      read: this.readOptions,
      skipBadRows,
      apart,
      options: { ...this.locateOptions, ...raw },
      onBatch: this.grouped && (await this.groupedWriter(this.grouped)),
      onSurvey: (file) => this.host.terminal.status(`finding the span of ${file}`),
      onEnd: (summary) => this.notes.push(apart ? `${sources[0].name}: ${summary}` : summary),
    });
  }

  /** Writes grouped reports as CSV, the header at once. */
  async groupedEncoder(): Promise<{ header: Uint8Array; encode(batch: ReportBatch): Uint8Array }> {
    const { createReportEncoder } = await import('../../formats/write/tables.js');
    return createReportEncoder(this.sensors ?? [], { sourceHeight: this.settings.solve.path === 'line-of-sight' });
  }

  private async groupedWriter(sink: Sink): Promise<(batch: ReportBatch) => Promise<void>> {
    const encoder = await this.groupedEncoder();
    await sink.write(encoder.header);
    return (batch) => sink.write(encoder.encode(batch));
  }

  /** Makes the outputs appear together with the side files, and tells of those. */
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
