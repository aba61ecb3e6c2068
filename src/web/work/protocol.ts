// The data that the page and its worker exchange.
import type { CalibrateOptions } from '../../calibrate/index.js';
import type { Evaluation } from '../../evaluate/evaluation.js';
import type { ReportOptions } from '../../formats/options.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import type { LocateOptions } from '../../model/options.js';
import type { Sensor } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';

export const ROLES = ['sensors', 'reports', 'calibration', 'truth', 'known'] as const;
export type Role = (typeof ROLES)[number];
export type Files = Readonly<Record<Role, readonly File[]>>;

export interface Settings {
  readonly locate: Omit<LocateOptions, 'calibration' | 'solver'>;
  readonly fit: Pick<CalibrateOptions, 'algorithm' | 'harmonics' | 'stretchMap' | 'selection'>;
  readonly read: Pick<ReportOptions, 'encoding' | 'dateOrder' | 'coarseTimes' | 'solve'> & {
    readonly skipBadRows: boolean;
  };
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
  readonly notes: readonly string[];
}
