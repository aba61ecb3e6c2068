export { CASE_NAMES, type CaseName } from './case-names.js';
export { hardCase, type HardCase } from './cases.js';
export { compare, type CompareOptions } from './compare.js';
export type { Comparison, CurveAxes, Curves, PairedDifference, VariantResult } from './comparison.js';
export { formatComparison } from './format.js';
export type { GuessHook, GuessReport, Hooks, LocalFit, LossWeight, StepProblem, StepSolver } from './plug-ins/hooks.js';
export { createVariantLocator } from './variant-locator.js';
export { VARIANT_NAMES, type Variant } from './variants.js';
