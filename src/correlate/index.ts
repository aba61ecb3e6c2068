export { correlate, formatCorrelation, type CorrelateOptions, type Correlation } from './correlate.js';
export { createCorrelator, type CorrelationCounts, type Correlator, type CorrelatorOptions } from './correlator.js';
export { mergeRawStreams } from './merge.js';
