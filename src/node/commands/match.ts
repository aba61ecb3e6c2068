import { formatMatch, matchCatalogues, type MatchOptions } from '../../match/index.js';
import { UsageError } from '../errors.js';
import { catalogueOf, findStrokeFiles, startReading, type CatalogueSettings } from '../input/catalogues.js';
import { STANDARD_INPUT } from '../input/find-files.js';
import { asOutput } from './evaluate.js';
import type { Host } from '../run/settings.js';

export interface MatchSettings extends CatalogueSettings {
  readonly output?: string;
  readonly json?: boolean;
  readonly report?: string;
  readonly options: MatchOptions;
}

export async function matchFiles(paths: readonly [string, string], settings: MatchSettings, host: Host): Promise<void> {
  const { outputs, terminal } = host;
  const { report } = settings;
  if (paths.every((path) => path === STANDARD_INPUT)) {
    throw new UsageError('standard input can be read only once; give "-" for one catalogue, and a file for the other');
  }
  // One catalogue may lie in the other's folder.
  const files = paths.map((path, side) => findStrokeFiles([path], { except: [paths[1 - side]], warn: terminal.warn }));
  outputs.protect(files.flat());
  const sink = await outputs.open(settings.output, { holds: settings.json ? 'json' : 'txt' });
  const reportSink = report === undefined ? undefined : await outputs.open(report, { holds: 'html' });
  const reading = startReading(settings, host);
  const match = await matchCatalogues(await catalogueOf(files[0], true), await catalogueOf(files[1], true), {
    ...reading.options,
    ...settings.options,
  });
  await reading.finish();
  if (reportSink) {
    const { renderMatchReport } = await import('../../report/index.js');
    await outputs.finish(reportSink, renderMatchReport({ match, names: paths }));
  }
  terminal.clear();
  await outputs.finish(sink, asOutput(match, settings.json, formatMatch));
  // The text form already includes the warnings.
  if (settings.json) match.warnings.forEach((message) => terminal.warn(message));
  if (reportSink) terminal.say(`Wrote the report ${report}.`);
}
