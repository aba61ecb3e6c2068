export { mergeRawStreams } from '../formats/order/raw.js';
export type { ClockOffset } from './clock-offsets.js';
export { correlate, type CorrelateOptions, type Correlation } from './correlate.js';
export { createCorrelator, type Correlator } from './correlator.js';
export type { CorrelationCounts } from './counts.js';
export { formatCorrelation } from './describe.js';
export type { CorrelatorOptions } from './context.js';
