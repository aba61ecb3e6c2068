// The settings of the commands that read reports, and loaders for the small files that the settings name.
import type { ReadOptions, ReportOptions } from '../../formats/options.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import type { LocateOptions, SolverName, TimeSpan } from '../../model/options.js';
import type { Sensor } from '../../model/sensor.js';
import { describeInput } from '../input/find-files.js';
import type { Outputs } from '../output/outputs.js';
import { chunksOf, sourceOf, type Chunks } from '../input/sources.js';
import type { Terminal } from '../output/terminal.js';

/** Where a command prints its messages and writes its files. */
export interface Host {
  readonly terminal: Terminal;
  readonly outputs: Outputs;
}

export interface Settings {
  // Paths.
  readonly reports: readonly string[];
  readonly sensors?: string;
  readonly calibration?: string;
  readonly elevation?: string;
  readonly truth?: string;
  readonly known?: string;
  readonly output?: string;
  readonly outputDir?: string;
  readonly workDir?: string;
  readonly badRows?: string;
  readonly grouped?: string;
  readonly report?: string;

  readonly solve: Omit<LocateOptions, 'calibration' | 'solver'> & { readonly solver?: SolverName };
  readonly read: Pick<ReportOptions, 'encoding' | 'dateOrder' | 'coarseTimes'> & {
    readonly columns?: string;
    readonly header?: string;
    readonly period?: TimeSpan;
  };
  readonly raw: { readonly minSensors?: number; readonly lateS: number };
  /** Find the strokes of `truth` or `known` by their times, even if the file has ids. */
  readonly byTime?: boolean;
  readonly skipBadRows: boolean;
  readonly threads: number;
}

/** Opens a file that is read once from start to end, and keeps outputs from replacing it. */
export async function openSmallInput(path: string, host: Host, read?: ReadOptions): Promise<[Chunks, ReadOptions]> {
  const file = describeInput(path);
  host.outputs.protect([file]);
  return [chunksOf(await sourceOf(file)), { ...read, file: file.name, onWarning: host.terminal.warn }];
}

export async function loadSensors(path: string, host: Host, read?: ReadOptions): Promise<Sensor[]> {
  const { readSensors } = await import('../../formats/read/sensors.js');
  return readSensors(...(await openSmallInput(path, host, read)));
}

export async function loadCalibration(path: string, host: Host): Promise<Calibration> {
  const [{ readText }, { parseCalibration }] = await Promise.all([
    import('../../formats/read/input.js'),
    import('../../model/calibration/file.js'),
  ]);
  const [chunks, options] = await openSmallInput(path, host);
  return parseCalibration(await readText(chunks, options), options.file);
}
