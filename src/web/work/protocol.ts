// The data that the page and its worker exchange.
import type { CalibrateOptions } from '../../calibrate/index.js';
import type { HeightGrid } from '../../elevation/heights.js';
import type { Evaluation } from '../../evaluate/evaluation.js';
import type { EventOptions } from '../../formats/options.js';
import type { Match } from '../../match/result.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import type { LocateOptions } from '../../model/options.js';
import type { Sensor } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';

export const ROLES = ['sensors', 'reports', 'calibration', 'truth', 'known', 'elevation', 'catalogue'] as const;
export type Role = (typeof ROLES)[number];
export type Files = Readonly<Record<Role, readonly File[]>>;

export const ROLE_LABELS: Readonly<Record<Role, string>> = {
  sensors: 'Sensors',
  reports: 'Reports',
  calibration: 'Calibration',
  truth: 'Truth',
  known: 'Known',
  elevation: 'Elevation',
  catalogue: 'Catalogue',
};

export const takesSeveral = (role: Role): boolean => role === 'reports' || role === 'catalogue';

export interface Settings {
  readonly locate: Omit<LocateOptions, 'calibration' | 'solver'>;
  readonly fit: Pick<CalibrateOptions, 'algorithm' | 'harmonics' | 'stretchMap' | 'selection'>;
  readonly read: Pick<EventOptions, 'columns' | 'header' | 'encoding' | 'dateOrder' | 'coarseTimes'> & {
    readonly skipBadRows: boolean;
  };
  /** The fewest sensors that make a stroke of a raw stream. */
  readonly minSensors?: number;
  /** Finds true and known strokes by their times, even if they have ids. */
  readonly byTime?: boolean;
  readonly match?: { readonly windowUs?: number; readonly maxDistanceM?: number };
  /** Adds the peak current: that of a stroke with amplitude 1 at 100 km. */
  readonly currentScaleKa?: number;
  /** Adds each stroke's flash and strike point. */
  readonly flashes?: boolean;
}

export interface Analysis {
  readonly sensors: readonly Sensor[];
  /** What the strokes were located with. */
  readonly options: Settings['locate'] & { readonly calibration?: Calibration };
  readonly strokes: StrokeBatch;
  /** The one that was given, even if it was refused. */
  readonly calibration?: Calibration;
  /** Why the calibration was not applied, as the command would refuse it. */
  readonly refusal?: string;
  /** Why the strokes are wrong, where the command would refuse to write them. */
  readonly mistake?: string;
  /** Present if there is a calibration. */
  readonly evaluation?: Evaluation;
  /** Present if the report draws them. */
  readonly heights?: HeightGrid;
  /** With a catalogue: how it compares with the strokes, or why it cannot be compared. */
  readonly match?: Match | string;
  /** Details of reading the files. */
  readonly notes: readonly string[];
  /** Those of reading the files and of `sferic locate`, less any that the evaluation has. */
  readonly warnings: readonly string[];
}
