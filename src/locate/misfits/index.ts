// The entry point sferic/misfits: tells when a run's strokes fit badly, and why.
export { addMisfits, NO_MISFITS, tallyMisfits, type MisfitTally } from './tally.js';
export { findMisfits, misfitWarnings } from './warnings.js';
