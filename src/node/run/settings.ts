// The settings of the commands that read reports, and loaders for the small files that the settings name.
import type { Elevation, HeightGrid } from '../../elevation/index.js';
import type { EventOptions, ReadOptions } from '../../formats/options.js';
import { readText } from '../../formats/read/input.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import type { LocateOptions, SolverName } from '../../model/options.js';
import type { Sensor } from '../../model/sensor.js';
import { UsageError } from '../errors.js';
import { describeInput } from '../input/find-files.js';
import type { Outputs } from '../output/outputs.js';
import { sourceOf, type Chunks } from '../input/sources.js';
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
  readonly read: EventOptions;
  readonly raw: { readonly minSensors?: number; readonly lateS: number };
  /** Find the strokes of `truth` or `known` by their times, even if the file has ids. */
  readonly byTime?: boolean;
  readonly skipBadRows: boolean;
  readonly threads: number;
}

/** Opens a file that is read once from start to end, and keeps outputs from replacing it. */
async function openSmallInput(path: string, host: Host, read?: ReadOptions): Promise<[Chunks, ReadOptions]> {
  const file = describeInput(path);
  host.outputs.protect([file]);
  return [(await sourceOf(file)).chunks(), { ...read, file: file.name, onWarning: host.terminal.warn }];
}

export async function loadSensors(path: string, host: Host, read?: ReadOptions): Promise<Sensor[]> {
  const { readSensors } = await import('../../formats/read/sensors.js');
  return readSensors(...(await openSmallInput(path, host, read)));
}

/** This and the next two give undefined for a flag that is absent. */
export async function loadCalibration(path: string | undefined, host: Host): Promise<Calibration | undefined> {
  if (path === undefined) return undefined;
  const { parseCalibration } = await import('../../model/calibration/file.js');
  const [chunks, options] = await openSmallInput(path, host);
  return parseCalibration(await readText(chunks, options), options.file);
}

export async function loadHeights(path: string | undefined, host: Host): Promise<HeightGrid | undefined> {
  if (path === undefined) return undefined;
  const file = describeInput(path);
  host.outputs.protect([file]);
  return (await import('./elevation.js')).readHeightsFile(file);
}

export async function loadElevation(
  path: string | undefined,
  sensors: readonly Sensor[] | undefined,
  host: Host,
): Promise<Elevation | undefined> {
  if (path === undefined) return undefined;
  if (!sensors) throw new UsageError('--elevation needs the network first; give it with --sensors FILE');
  host.terminal.status('tracing the relief');
  const { traceElevation } = await import('../../elevation/index.js');
  return traceElevation((await loadHeights(path, host))!, sensors, { file: path, onWarning: host.terminal.warn });
}
