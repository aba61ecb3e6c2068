import { SfericError } from '../errors.js';
import { MAX_REPORTS_PER_STROKE } from '../limits.js';
import { REPORT_COLUMNS } from './columns.js';
import type { ReportBatch } from './reports.js';
import { textAt } from '../text-column.js';

/** Refuses a batch whose columns are inconsistent. The engines trust what passes, and index with it unchecked. */
export function checkReports(batch: ReportBatch, sensorCount: number): void {
  checkIsBatch(batch);
  const { count, start, sensor } = batch;
  const checkLength = (name: string, column: ArrayLike<number> | undefined, length: number): void => {
    if (column && !(column.length >= length)) {
      throw new SfericError(`the batch's ${name} has ${column.length} entries and needs ${length}`);
    }
  };
  if (!Number.isInteger(count) || start?.[0] !== 0) {
    throw new SfericError('not a batch of reports: it needs a count, and a start column that begins with 0');
  }
  checkLength('start', start, count + 1);
  checkLength('ids.start', batch.ids.start, count + 1);
  for (const { name, per } of REPORT_COLUMNS) checkLength(name, batch[name], per === 'stroke' ? count : start[count]);
  if (!batch.knownLat !== !batch.knownLon) throw new SfericError('the batch needs knownLat and knownLon together');

  // The first few strokes mostly show that a batch is in another order.
  if ([Math.min(count, 16), count].every((strokes) => isInSensorOrder(start, sensor, strokes, sensorCount))) return;
  const problem = firstProblem(start, sensor, count, sensorCount);
  if (problem) throw new SfericError(`stroke "${textAt(batch.ids, problem.stroke)}": ${problem.cause}`);
}

/**
 * Whether the batch is sound with each stroke's sensors in rising order, as most files have them. That takes no loop
 * within a stroke, whose end the processor cannot predict: the index may fall only where a new stroke starts.
 */
function isInSensorOrder(start: Uint32Array, sensor: Uint16Array, count: number, sensorCount: number): boolean {
  let falls = 0;
  for (let stroke = 0, first = 0, last = -1; stroke < count; stroke++) {
    const end = start[stroke + 1] | 0;
    if (end <= first || end - first > MAX_REPORTS_PER_STROKE) return false;
    falls = (falls + ((sensor[first] - last - 1) >>> 31)) | 0;
    last = sensor[end - 1];
    if (!(last < sensorCount)) return false;
    first = end;
  }
  const end = start[count];
  let i = 1;
  for (let last = sensor[0] | 0; i + 3 < end; i += 4) {
    const a = sensor[i],
      b = sensor[i + 1],
      c = sensor[i + 2],
      d = sensor[i + 3];
    falls = (falls - ((a - last - 1) >>> 31) - ((b - a - 1) >>> 31) - ((c - b - 1) >>> 31) - ((d - c - 1) >>> 31)) | 0;
    last = d;
  }
  for (; i < end; i++) falls -= (sensor[i] - sensor[i - 1] - 1) >>> 31;
  return falls === 0;
}

/** On its own and free of closures, because it reads every report. */
function firstProblem(
  start: Uint32Array,
  sensor: Uint16Array,
  count: number,
  sensorCount: number,
): { stroke: number; cause: string } | undefined {
  const lastStroke = new Int32Array(sensorCount).fill(-1);
  for (let stroke = 0, i = 0; stroke < count; stroke++) {
    const end = start[stroke + 1] | 0;
    if (end < i) return { stroke, cause: 'its reports end before they start; the start column must not fall' };
    if (end - i > MAX_REPORTS_PER_STROKE)
      return { stroke, cause: `${end - i} reports pass the limit of ${MAX_REPORTS_PER_STROKE}` };
    for (; i < end; i++) {
      const index = sensor[i];
      if (index >= lastStroke.length)
        return { stroke, cause: `sensor index ${index} is not among the ${sensorCount} sensors` };
      if (lastStroke[index] === stroke)
        return { stroke, cause: `sensor index ${index} reports it twice; keep one report` };
      lastStroke[index] = stroke;
    }
  }
  return undefined;
}

/** Throws unless the value is a batch of reports that are grouped into strokes, and says what to do with it instead. */
export function checkIsBatch(value: unknown): asserts value is ReportBatch {
  const { start, timeNs, status } = (value ?? {}) as Record<string, unknown>;
  if (start) return;
  const remedy = status
    ? 'these are located strokes'
    : timeNs
      ? 'these are raw reports; group them into strokes with correlate'
      : 'make one of plain records with toReportBatch, or locate them with locateStroke';
  throw new SfericError(`not a batch of reports: ${remedy}`);
}
