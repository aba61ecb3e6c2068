import { groupFlashes } from '../../flashes/index.js';
import { serialIds } from '../../model/reports/serial-ids.js';
import type { Sensor } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { CLASS_COLUMNS, FLASH_COLUMNS, write } from './write.js';

/** The header is line 1. */
const FIRST_LINE = 2;

/** What `sferic flashes` makes of the strokes' file: it revises the classes, and adds columns that are NaN outside a flash. */
export async function withFlashes(sensors: readonly Sensor[], strokes: StrokeBatch): Promise<StrokeBatch> {
  const [flash, strokeInFlash, strikePoint] = FLASH_COLUMNS.map(() => new Float64Array(strokes.count).fill(NaN));
  const [cloud, cloudProbability, heightM] = CLASS_COLUMNS.map((name) => strokes[name]?.slice());
  const result = { ...strokes, flash, strokeInFlash, strikePoint, cloud, cloudProbability, heightM };
  if (strokes.timeNs.every(Number.isNaN)) return result;
  // Numbers stand in for the ids, which could hold line breaks or repeat.
  const numbered = { ...strokes, reports: { ...strokes.reports, ids: serialIds(1, strokes.count) } };
  const { file } = await write({ sensors, strokes: numbered, format: 'csv' });
  for await (const batch of (await groupFlashes(file, { coarseTimes: true })).batches) {
    batch.strokes.row.forEach((line, i) => {
      const k = line - FIRST_LINE;
      for (const name of FLASH_COLUMNS) result[name][k] = batch[name][i];
      for (const name of CLASS_COLUMNS) if (result[name]) result[name][k] = batch.strokes[name][i];
    });
  }
  return result;
}
