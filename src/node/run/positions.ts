// Opens the file of --truth or --known: positions by stroke id, or a catalogue that has times instead.
import { streamLocations, type StrokePosition } from '../../formats/read/positions.js';
import { SfericError } from '../../model/errors.js';
import type { LoggedStroke } from '../../model/truth.js';
import { catalogueOf, findStrokeFiles } from '../input/catalogues.js';
import type { Run } from './run.js';

type Positions = AsyncIterable<(StrokePosition | LoggedStroke)[]>;

/** `isRaw`: the reports are a raw stream, whose strokes have no ids to go by. Call it before any output is opened. */
export async function openPositions(
  path: string | undefined,
  { host, settings }: Run,
  isRaw: boolean,
): Promise<Positions | undefined> {
  if (path === undefined) return undefined;
  const files = await catalogueOf(findStrokeFiles([path], host));
  const options = { ...settings.read, onWarning: host.terminal.warn };
  return (async function* () {
    let count = 0;
    for (const file of files) {
      for await (const rows of streamLocations(await file.open(), { ...options, file: file.name })) {
        const usable =
          isRaw || settings.byTime
            ? rows.flatMap(({ time, lat, lon, heightM }) => (time ? { time, lat, lon, heightM } : []))
            : rows;
        count += usable.length;
        yield usable as (StrokePosition | LoggedStroke)[];
      }
    }
    if (count > 0 || !(isRaw || settings.byTime)) return;
    throw new SfericError('the catalogue has no times: no row has both a time and a position; give both', {
      file: files[0].name,
    });
  })();
}
