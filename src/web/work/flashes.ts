import { groupFlashes } from '../../flashes/index.js';
import { serialIds } from '../../model/reports/serial-ids.js';
import type { Sensor } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { FLASH_COLUMNS, write } from './write.js';

/** The header is line 1. */
const FIRST_LINE = 2;

/** Adds the columns that `sferic flashes` adds to the strokes' file. They are NaN for a stroke in no flash. */
export async function withFlashes(sensors: readonly Sensor[], strokes: StrokeBatch): Promise<StrokeBatch> {
  const [flash, strokeInFlash, strikePoint] = FLASH_COLUMNS.map(() => new Float64Array(strokes.count).fill(NaN));
  const result = { ...strokes, flash, strokeInFlash, strikePoint };
  if (strokes.timeNs.every(Number.isNaN)) return result;
  // Numbers stand in for the ids, which could hold line breaks or repeat.
  const numbered = { ...strokes, reports: { ...strokes.reports, ids: serialIds(1, strokes.count) } };
  const { file } = await write({ sensors, strokes: numbered, format: 'csv' });
  for await (const batch of (await groupFlashes(file, { coarseTimes: true })).batches) {
    for (const name of FLASH_COLUMNS) {
      batch.strokes.row.forEach((line, i) => (result[name][line - FIRST_LINE] = batch[name][i]));
    }
  }
  return result;
}
