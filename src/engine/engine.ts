import type { EngineName } from '../model/options.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Residuals, StrokeBatch } from '../model/strokes.js';
import type { Network } from './network.js';
import type { Accumulator, SumsPlan } from './sums.js';

/** Runs the loops over strokes. A stroke's result depends on nothing but its own reports and the network. */
export interface Engine {
  readonly name: EngineName;
  /** Also fills `residuals`, where given. The result may take over the memory of `spent`. */
  locate(network: Network, reports: ReportBatch, residuals?: Residuals, spent?: StrokeBatch): StrokeBatch;
  /** Starts the sums of a calibration pass, after which this engine's earlier accumulators must not be used. */
  accumulate(plan: SumsPlan): Accumulator;
}
