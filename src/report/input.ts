// What each report is made from. These public types stand apart, so that users need no types of the plotting library.
import type { Comparison } from '../compare/comparison.js';
import type { Coverage } from '../coverage/coverage.js';
import type { Match } from '../match/result.js';
import type { HeightGrid } from '../elevation/heights.js';
import type { Evaluation } from '../evaluate/evaluation.js';
import type { Calibration } from '../model/calibration/calibration.js';
import type { Elevation } from '../model/elevation.js';
import type { Sensor } from '../model/sensor.js';

export interface ReportInput {
  readonly sensors: readonly Sensor[];
  /** A fitted one, or one written by hand, which has no bands, history or health checks to show. */
  readonly calibration: Calibration;
  /** What `evaluate` found for these sensors and this calibration. */
  readonly evaluation: Evaluation;
  /** Whether the evaluated strokes were kept out of the fit. If this is given, the report states it. */
  readonly heldOut?: boolean;
  readonly title?: string;
  /** The names of the inputs, by their role, such as `{ Reports: ['july.csv'] }`. */
  readonly inputs?: Readonly<Record<string, readonly string[]>>;
  /** Warnings beyond those of the evaluation and the calibration, such as those of reading the files. */
  readonly warnings?: readonly string[];
  /** Details of reading the files, such as the rows that were skipped. */
  readonly notes?: readonly string[];
  /** What `evaluate` was given. Without it, the maps lack the relief's part of the delays. */
  readonly elevation?: Elevation;
  /** Drawn as shaded relief in the maps of the delays. */
  readonly heights?: HeightGrid;
}

export interface MatchReportInput {
  readonly match: Match;
  /** Of the two catalogues. */
  readonly names?: readonly [string, string];
  readonly title?: string;
}

export interface CoverageReportInput {
  readonly sensors: readonly Sensor[];
  readonly coverage: Coverage;
  readonly title?: string;
}

export interface ComparisonReportInput {
  readonly comparison: Comparison;
  /** What the strokes are, such as the names of their files. */
  readonly about?: string;
  readonly title?: string;
}
