import type { UalfLosses } from '../../catalogue/write/table.js';
import {
  groupFlashes,
  writeFlashes,
  type CatalogueFormat,
  type CatalogueOptions,
  type Flashes,
} from '../../flashes/index.js';
import type { FlashLimits, RowUnit } from '../../flashes/options.js';
import { isUalf } from '../../formats/write/strokes.js';
import { catalogueOf, findStrokeFiles, readCatalogues, type CatalogueSettings } from '../input/catalogues.js';
import { chooseFormat } from '../output/names.js';
import { warnOfUalf } from '../output/stroke-writer.js';
import { type Terminal } from '../output/terminal.js';
import type { Host } from '../run/settings.js';
import { counted } from '../../util/counted.js';

export interface FlashSettings extends CatalogueSettings {
  readonly format?: CatalogueFormat;
  readonly per: RowUnit;
  readonly options: Partial<FlashLimits>;
}

function summarise({ counts, catalogue }: Flashes, terminal: Terminal): void {
  const { strokes, flashes, strikePoints, withoutPosition, withoutTime, cloudPulses, withoutClass, reclassed } = counts;
  const grouped = strokes - withoutPosition - withoutTime - cloudPulses;
  const others = [
    withoutPosition > 0 && `${counted(withoutPosition, 'stroke')} without a position`,
    withoutTime > 0 && `${counted(withoutTime, 'stroke')} without a time`,
    cloudPulses > 0 && counted(cloudPulses, 'cloud pulse'),
  ].filter(Boolean);
  const flashCount = counted(flashes, 'flash', 'flashes');
  const found = `${flashCount} with ${counted(strikePoints, 'strike point')}`;
  terminal.say(
    catalogue.rowsAreFlashes ? `Kept ${flashCount}.` : `Grouped ${counted(grouped, 'stroke')} into ${found}.`,
  );
  if (catalogue.repeats > 0)
    terminal.warn(`left out ${counted(catalogue.repeats, 'repeated stroke')}, so that each counts once`);
  if (others.length > 0) terminal.say(`In no flash: ${others.join(', ')}.`);
  if (reclassed > 0) terminal.say(`The flash around them changed the class of ${counted(reclassed, 'event')}.`);
  if (withoutClass > 0) {
    const [none, which] =
      withoutClass === grouped + cloudPulses
        ? ['No class is known', 'all']
        : [`No class is known for ${counted(withoutClass, 'event')}`, 'those'];
    terminal.say(`${none}, so ${which} were taken for ground strokes. Cloud pulses among them count as flashes too.`);
  }
}

export async function flashFiles(paths: readonly string[], settings: FlashSettings, host: Host): Promise<void> {
  const { outputs, terminal } = host;
  const { output, per } = settings;
  const format = chooseFormat(output, settings.format, terminal);
  if (isUalf(format) && per === 'stroke')
    terminal.warn('UALF has no field for the flash of a stroke; --per flash fills its multiplicity');
  const files = findStrokeFiles(paths, host);
  const sink = await outputs.open(output);

  const isLive = settings.late !== undefined && files.length === 1 && files[0].size === undefined;
  const catalogue = await catalogueOf(files, !isLive);
  async function writeAll(options: CatalogueOptions): Promise<[Flashes, UalfLosses]> {
    const losses = { withoutPosition: 0, ambiguous: 0, longEllipses: 0 };
    const input = isLive ? await catalogue[0].open() : catalogue;
    const flashes = await groupFlashes(input, { ...options, file: files[0].name, ...settings.options });
    for await (const bytes of writeFlashes(flashes, { format, per, borrow: true, losses })) await sink.write(bytes);
    return [flashes, losses];
  }
  const [flashes, losses] = await readCatalogues(settings, host, writeAll, sink);
  await outputs.commit(sink);
  summarise(flashes, terminal);
  warnOfUalf(losses, terminal);
}
