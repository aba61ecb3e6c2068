// Loads the file of `--elevation`. Only a run that has one imports this, and with it the GeoTIFF library.
import { accessSync, constants, existsSync, openAsBlob, readFileSync } from 'node:fs';
import { readHeights, type HeightGrid } from '../../elevation/index.js';
import { SfericError } from '../../model/errors.js';
import { attempt } from '../errors.js';
import type { InputFile } from '../input/find-files.js';
import { sourceOf } from '../input/sources.js';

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

export async function readHeightsFile(input: InputFile): Promise<HeightGrid> {
  const { path, name: file, size } = input;
  refuseSideFiles(path);
  if (size !== undefined) {
    // A file is read in parts, since it may be far larger than its grid.
    attempt('read', path, () => accessSync(path, constants.R_OK));
    return readHeights(await openAsBlob(path), { file });
  }
  const parts: Blob[] = [];
  for await (const chunk of (await sourceOf(input)).chunks()) parts.push(new Blob([chunk as Uint8Array<ArrayBuffer>]));
  return readHeights(new Blob(parts), { file });
}
