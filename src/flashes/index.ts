// The entry point `sferic/flashes`.
export type { CatalogueBatch } from '../catalogue/batch.js';
export {
  openCatalogue,
  type Catalogue,
  type CatalogueFile,
  type CatalogueInput,
  type CatalogueOptions,
} from '../catalogue/read/catalogue.js';
export type { CatalogueColumn } from '../catalogue/row-layout.js';
export {
  STROKE_FORMATS as CATALOGUE_FORMATS,
  type StrokeFormat as CatalogueFormat,
} from '../formats/write/text-formats.js';
export { groupFlashes, writeFlashes, type Flashes, type WriteFlashOptions } from './flashes.js';
export type { FlashBatch, FlashCounts } from './grouper.js';
export type { FlashLimits, FlashOptions } from './options.js';
