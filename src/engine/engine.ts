import type { EngineName } from '../model/options.js';
import type { ReportBatch } from '../model/reports.js';
import type { Residuals, StrokeBatch } from '../model/strokes.js';
import type { Network } from './network.js';

/** Every loop over strokes. A stroke's result depends on nothing but its own reports and the network. */
export interface Engine {
  readonly name: EngineName;
  /** Also fills `residuals`, where given. */
  locate(network: Network, reports: ReportBatch, residuals?: Residuals): StrokeBatch;
}
