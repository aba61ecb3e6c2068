import { formatMatch, matchCatalogues, type MatchOptions } from '../../match/index.js';
import { UsageError } from '../errors.js';
import { catalogueOf, findStrokeFiles, readCatalogues, type CatalogueSettings } from '../input/catalogues.js';
import { STANDARD_INPUT } from '../input/find-files.js';
import { Results, type ResultSettings } from '../output/results.js';
import type { Host } from '../run/settings.js';

export interface MatchSettings extends CatalogueSettings, ResultSettings {
  readonly options: MatchOptions;
}

export async function matchFiles(paths: readonly [string, string], settings: MatchSettings, host: Host): Promise<void> {
  if (paths.every((path) => path === STANDARD_INPUT)) {
    throw new UsageError('standard input can be read only once; give "-" for one catalogue, and a file for the other');
  }
  // One catalogue may lie in the other's folder.
  const files = paths.map((path, side) => findStrokeFiles([path], host, [paths[1 - side]]));
  const results = await Results.open(settings, host);
  const [first, second] = [await catalogueOf(files[0]), await catalogueOf(files[1])];
  const match = await readCatalogues(settings, host, (options) =>
    matchCatalogues(first, second, { ...options, ...settings.options }),
  );
  await results.writeFigures(match, formatMatch, ({ renderMatchReport }) => renderMatchReport({ match, names: paths }));
}
