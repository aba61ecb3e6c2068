import { groupFlashes, writeFlashes, type CatalogueFormat, type FlashCounts } from '../../flashes/index.js';
import type { RowUnit } from '../../flashes/options.js';
import { formatOfName } from '../../formats/write/strokes.js';
import { UsageError } from '../errors.js';
import { catalogueOf, findStrokeFiles, type CatalogueSettings } from '../input/catalogues.js';
import { counted, type Terminal } from '../output/terminal.js';
import type { Host } from './settings.js';

export interface FlashSettings extends CatalogueSettings {
  readonly output?: string;
  readonly format?: CatalogueFormat;
  readonly per: RowUnit;
  readonly maxDistance: number;
  readonly maxDuration: number;
  readonly maxInterval: number;
  readonly strikeDistance: number;
}

function summarise(counts: FlashCounts, isUalf: boolean, terminal: Terminal): void {
  const { strokes, flashes, strikePoints, withoutPosition, withoutTime, cloudPulses } = counts;
  const grouped = strokes - withoutPosition - withoutTime - cloudPulses;
  const others = [
    withoutPosition > 0 && `${counted(withoutPosition, 'stroke')} without a position`,
    withoutTime > 0 && `${counted(withoutTime, 'stroke')} without a time`,
    cloudPulses > 0 && counted(cloudPulses, 'cloud pulse'),
  ].filter(Boolean);
  const found = `${counted(flashes, 'flash').replace(/hs$/, 'hes')} with ${counted(strikePoints, 'strike point')}`;
  terminal.say(`Grouped ${counted(grouped, 'stroke')} into ${found}.`);
  if (others.length > 0) terminal.say(`In no flash: ${others.join(', ')}.`);
  if (isUalf && withoutPosition > 0) {
    terminal.warn(`left out ${counted(withoutPosition, 'stroke')} without a position, for which UALF has no place`);
  }
}

export async function flashFiles(paths: readonly string[], settings: FlashSettings, host: Host): Promise<void> {
  const { outputs, terminal } = host;
  const { output, per, encoding, dateOrder } = settings;
  const format = settings.format ?? (formatOfName(output ?? '') as CatalogueFormat | undefined) ?? 'csv';
  if (format === 'parquet' && !output && process.stdout.isTTY) throw new UsageError('Parquet is not text; add -o FILE');
  const isUalf = format.startsWith('ualf');
  if (isUalf && per === 'stroke')
    terminal.warn('UALF has no field for the flash of a stroke; --per flash fills its multiplicity');
  const files = findStrokeFiles(paths, { except: [], warn: terminal.warn });
  outputs.protect(files);
  const sink = await outputs.open(output);
  const meter = terminal.meter('grouping');
  let shown = 0;
  const flashes = await groupFlashes(await catalogueOf(files, files.length > 1), {
    ...{ encoding, dateOrder, lateS: settings.late, onWarning: terminal.warn },
    ...{ maxDistanceM: settings.maxDistance, strikePointM: settings.strikeDistance },
    ...{ maxDurationS: settings.maxDuration, maxIntervalS: settings.maxInterval },
  });
  for await (const bytes of writeFlashes(flashes, { format, per, borrow: true })) {
    await sink.write(bytes);
    meter.advance(flashes.counts.strokes - shown, 0);
    shown = flashes.counts.strokes;
  }
  await outputs.commit(sink);
  summarise(flashes.counts, isUalf, terminal);
}
