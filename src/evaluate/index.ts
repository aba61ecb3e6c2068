export type { Truth, TruthBatch } from '../model/truth.js';
export { evaluate, type EvaluateOptions } from './evaluate.js';
export type { BeforeAfter, Evaluation, Halves, HealthFinding, PositionError, SensorEvaluation } from './evaluation.js';
export { formatEvaluation } from './format.js';
