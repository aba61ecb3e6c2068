// The entry point `sferic/flashes`.
export type { CatalogueBatch, CatalogueColumn } from '../catalogue/batch.js';
export { openCatalogue, type Catalogue, type CatalogueFile, type CatalogueInput } from '../catalogue/read/catalogue.js';
export { CATALOGUE_FORMATS, type CatalogueFormat } from '../catalogue/write/rows.js';
export { groupFlashes, writeFlashes, type Flashes, type WriteFlashOptions } from './flashes.js';
export type { FlashBatch, FlashCounts } from './grouper.js';
export type { FlashLimits, FlashOptions } from './options.js';
