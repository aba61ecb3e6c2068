// The data that the page and its worker exchange.
import type { CalibrateOptions } from '../../calibrate/index.js';
import type { HeightGrid } from '../../elevation/heights.js';
import type { Evaluation } from '../../evaluate/evaluation.js';
import type { ReportOptions } from '../../formats/options.js';
import type { Match } from '../../match/result.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import type { LocateOptions } from '../../model/options.js';
import type { Sensor } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';

export const ROLES = ['sensors', 'reports', 'calibration', 'truth', 'known', 'elevation', 'catalogue'] as const;
export type Role = (typeof ROLES)[number];
export type Files = Readonly<Record<Role, readonly File[]>>;

export const takesSeveral = (role: Role): boolean => role === 'reports' || role === 'catalogue';

export interface Settings {
  readonly locate: Omit<LocateOptions, 'calibration' | 'solver'>;
  readonly fit: Pick<CalibrateOptions, 'algorithm' | 'harmonics' | 'stretchMap' | 'selection'>;
  readonly read: Pick<ReportOptions, 'encoding' | 'dateOrder' | 'coarseTimes' | 'solve'> & {
    readonly skipBadRows: boolean;
  };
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
  /** Present if there is a calibration. */
  readonly evaluation?: Evaluation;
  /** The calibration was just fitted, on these strokes. */
  readonly fitted: boolean;
  /** Present if the report draws them. */
  readonly heights?: HeightGrid;
  /** With a catalogue: how it compares with the strokes, or why it cannot be compared. */
  readonly match?: Match | string;
  /** Of reading the files. */
  readonly notes: readonly string[];
  /** Those of `sferic locate`, less any that the evaluation has. */
  readonly warnings: readonly string[];
}
