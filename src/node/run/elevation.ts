// Loads the file of `--elevation`. Only a run that has one imports this, and with it the GeoTIFF library.
import { accessSync, constants, openAsBlob } from 'node:fs';
import { readHeights, traceElevation, type Elevation, type HeightGrid } from '../../elevation/index.js';
import type { Sensor } from '../../model/sensor.js';
import { attempt, UsageError } from '../errors.js';
import { describeInput } from '../input/find-files.js';
import { openSmallInput, type Host } from './settings.js';

export async function loadHeights(path: string, host: Host): Promise<HeightGrid> {
  const input = describeInput(path);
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
