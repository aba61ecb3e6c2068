import { allocateBatch } from '../../catalogue/batch.js';
import { FlashGrouper } from '../../flashes/grouper.js';
import { DEFAULT_LIMITS } from '../../flashes/options.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { NS_PER_S } from '../../model/units.js';

export const FLASH_COLUMNS = ['flash', 'strokeInFlash', 'strikePoint'] as const;
const PLACE_COLUMNS = ['lat', 'lon', 'semiMajorM', 'semiMinorM', 'ellipseDeg'] as const;

/** The columns that `sferic flashes` adds, for strokes in any order. NaN for a stroke with no impact time. */
export function flashColumns(strokes: StrokeBatch): Record<(typeof FLASH_COLUMNS)[number], Float64Array> {
  const { count, timeNs } = strokes;
  const { epochS } = strokes.reports;
  const order = new Uint32Array(count)
    .map((_, k) => k)
    .filter((k) => !Number.isNaN(timeNs[k]))
    .sort((a, b) => (epochS[a] - epochS[b]) * NS_PER_S + timeNs[a] - timeNs[b] || a - b);
  const sorted = allocateBatch(order.length);
  order.forEach((k, i) => {
    const wholeS = Math.floor(timeNs[k] / NS_PER_S);
    sorted.epochS[i] = epochS[k] + wholeS;
    sorted.timeNs[i] = timeNs[k] - wholeS * NS_PER_S;
    sorted.orderS[i] = epochS[k] + timeNs[k] / NS_PER_S;
    sorted.row[i] = k;
    for (const name of PLACE_COLUMNS) sorted[name][i] = strokes[name][k];
  });
  const [flash, strokeInFlash, strikePoint] = FLASH_COLUMNS.map(() => new Float64Array(count).fill(NaN));
  const columns = { flash, strokeInFlash, strikePoint };
  const grouper = new FlashGrouper(DEFAULT_LIMITS);
  for (const batch of [...grouper.add(sorted), ...grouper.finish()]) {
    for (const name of FLASH_COLUMNS) batch.strokes.row.forEach((k, i) => (columns[name][k] = batch[name][i]));
  }
  return columns;
}
