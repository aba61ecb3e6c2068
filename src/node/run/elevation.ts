// Loads the file of `--elevation`. Only a run that has one imports this, and with it the GeoTIFF library.
import { accessSync, constants, existsSync, openAsBlob, readFileSync } from 'node:fs';
import { readHeights, traceElevation, type Elevation, type HeightGrid } from '../../elevation/index.js';
import { SfericError } from '../../model/errors.js';
import type { Sensor } from '../../model/sensor.js';
import { attempt, UsageError } from '../errors.js';
import { describeInput } from '../input/find-files.js';
import { openSmallInput, type Host } from './settings.js';

/** What GDAL prefers to the GeoTIFF's own tags. Most such files hold only statistics. */
const OVERRIDE = /<(NoDataValue|GeoTransform|GCPList|SRS|Scale|Offset|UnitType)\b/;

function refuseSideFiles(path: string): void {
  const [notes, mask] = [`${path}.aux.xml`, `${path}.msk`];
  const override = existsSync(notes) && OVERRIDE.exec(attempt('read', notes, () => readFileSync(notes, 'latin1')))?.[1];
  if (!override && !existsSync(mask)) return;
  const cause = `${override ? `its ${override} is in ${notes}` : `its missing cells are in ${mask}`}, which is not read`;
  const remedy = 'make one file with: gdal_translate --config GDAL_TIFF_INTERNAL_MASK YES IN.tif OUT.tif';
  throw new SfericError(`${cause}; ${remedy}`, { file: path });
}

export async function loadHeights(path: string, host: Host): Promise<HeightGrid> {
  const input = describeInput(path);
  refuseSideFiles(path);
  if (input.size !== undefined && !path.endsWith('.gz') && path !== '-') {
    // A plain file is read in parts, since it may be far larger than its grid.
    host.outputs.protect([input]);
    attempt('read', path, () => accessSync(path, constants.R_OK));
    return readHeights(await openAsBlob(path), { file: input.name });
  }
  const [chunks, { file }] = await openSmallInput(path, host);
  const parts: Blob[] = [];
  for await (const chunk of chunks) parts.push(new Blob([chunk as Uint8Array<ArrayBuffer>]));
  return readHeights(new Blob(parts), { file });
}

export async function loadElevation(
  path: string,
  sensors: readonly Sensor[] | undefined,
  host: Host,
): Promise<Elevation> {
  if (!sensors) throw new UsageError('--elevation needs the network first; give it with --sensors FILE');
  host.terminal.status('tracing the relief');
  return traceElevation(await loadHeights(path, host), sensors, { file: path, onWarning: host.terminal.warn });
}
