export { compare, type CompareOptions } from './compare.js';
export type { Comparison, VariantResult } from './comparison.js';
export { formatComparison } from './format.js';
export { VARIANT_NAMES, type Variant } from './variants.js';
