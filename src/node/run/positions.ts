// Opens the file of --truth or --known: positions by stroke id, or a catalogue that has times instead.
import { NO_TIMES } from '../../catalogue/read/fields.js';
import { blocksOf, type CatalogueFile } from '../../catalogue/read/catalogue.js';
import { hasTimeAndPlace } from '../../catalogue/batch.js';
import type { ReadOptions } from '../../formats/options.js';
import { matchColumns, POSITIONS } from '../../formats/read/columns.js';
import { streamPositions, type StrokePosition } from '../../formats/read/positions.js';
import { SfericError } from '../../model/errors.js';
import type { LoggedStroke } from '../../model/truth.js';
import { catalogueOf, findStrokeFiles } from '../input/catalogues.js';
import type { Run } from './run.js';

type Positions = AsyncIterable<(StrokePosition | LoggedStroke)[]>;

/** The rows may come in any order. */
async function* loggedStrokes(files: readonly CatalogueFile[], options: ReadOptions): Positions {
  let count = 0;
  for (const file of files) {
    for await (const { strokes } of blocksOf(file, options)) {
      const { epochS, timeNs, lat, lon } = strokes;
      const usable = [...lat.keys()].filter((k) => hasTimeAndPlace(strokes, k));
      count += usable.length;
      yield usable.map((k) => ({ time: { epochS: epochS[k], ns: timeNs[k] }, lat: lat[k], lon: lon[k] }));
    }
  }
  if (count > 0) return;
  throw new SfericError(`${NO_TIMES}: no row has both a time and a position; give both`, { file: files[0].name });
}

/** Whether the file is a table of positions with stroke ids. If that cannot be told, its reader will say why. */
async function hasIds(file: CatalogueFile, options: ReadOptions): Promise<boolean> {
  if (/\.geojson(\.gz)?$/i.test(file.name)) return false;
  const quiet = { ...options, onWarning: undefined };
  const byId = streamPositions(await file.open(), { ...quiet, file: file.name });
  const problem: unknown = await byId.next().then(
    () => byId.return(),
    (error: unknown) => error,
  );
  if (!(problem instanceof SfericError)) return true;
  try {
    for await (const { layout } of blocksOf(file, quiet)) {
      return (
        matchColumns(
          layout.columns.map(({ name }) => name),
          POSITIONS,
        ).stroke !== undefined
      );
    }
  } catch (error) {
    if (problem.reason.includes('column stroke is missing')) throw error;
  }
  return true;
}

/** `isRaw`: the reports are a raw stream, whose strokes have no ids to go by. Call it before any output is opened. */
export async function openPositions(path: string, { host, settings }: Run, isRaw: boolean): Promise<Positions> {
  const found = findStrokeFiles([path], { except: [], warn: host.terminal.warn });
  host.outputs.protect(found);
  const files = await catalogueOf(found, true);
  const options = { ...settings.read, onWarning: host.terminal.warn };
  if (isRaw || settings.byTime || !(await hasIds(files[0], options))) return loggedStrokes(files, options);
  return (async function* () {
    for (const file of files) yield* streamPositions(await file.open(), { ...options, file: file.name });
  })();
}
