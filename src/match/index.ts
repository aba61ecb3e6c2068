// The entry point `sferic/match`.
export type { CatalogueFile } from '../catalogue/read/catalogue.js';
export { formatMatch } from './format.js';
export { matchCatalogues, type MatchOptions } from './match.js';
export type { MatchInput } from './readings.js';
export type { CatalogueSummary, CurrentClass, Match, Region, Shift } from './result.js';
