// Counts of strokes, for a run's summary and warnings. They add, over tasks and over files.
import { UALF_MAX_AXIS_M } from '../../formats/write/ualf-row.js';
import { addMisfits, NO_MISFITS, tallyMisfits, type MisfitTally } from '../../locate/misfits/tally.js';
import { sum } from '../../math/statistics.js';
import type { Sensor } from '../../model/sensor.js';
import { Rejected, Status, STATUS_NAMES, type StrokeBatch } from '../../model/strokes.js';

export interface Tally {
  /** The number of strokes with each status code. */
  readonly statuses: readonly number[];
  readonly reports: number;
  /** The number of reports from which an outlier was dropped. */
  readonly rejected: number;
  /** The number of reports whose time was set aside as a sky wave's. They are not among the rejected. */
  readonly skyWaves: number;
  readonly cloudPulses: number;
  /** Strokes whose ellipse is longer than UALF can hold. */
  readonly longEllipses: number;
  /** Strokes with a peak current. */
  readonly currents: number;
  readonly misfits: MisfitTally;
}

export function emptyTally(): Tally {
  return {
    statuses: STATUS_NAMES.map(() => 0),
    reports: 0,
    rejected: 0,
    skyWaves: 0,
    cloudPulses: 0,
    longEllipses: 0,
    currents: 0,
    misfits: NO_MISFITS,
  };
}

export function addTallies(a: Tally, b: Tally): Tally {
  return {
    statuses: a.statuses.map((count, status) => count + b.statuses[status]),
    reports: a.reports + b.reports,
    rejected: a.rejected + b.rejected,
    skyWaves: a.skyWaves + b.skyWaves,
    cloudPulses: a.cloudPulses + b.cloudPulses,
    longEllipses: a.longEllipses + b.longEllipses,
    currents: a.currents + b.currents,
    misfits: addMisfits(a.misfits, b.misfits),
  };
}

/** Fast for a rare value, since a Buffer searches with `memchr`. The common one, zero, is found by subtraction. */
function occurrences({ buffer, byteOffset, length }: Uint8Array, value: number): number {
  const bytes = Buffer.from(buffer, byteOffset, length);
  let count = 0;
  for (let at = bytes.indexOf(value); at >= 0; at = bytes.indexOf(value, at + 1)) count++;
  return count;
}

function countAbove(values: Float64Array, least: number): number {
  let count = 0;
  for (let k = 0; k < values.length; k++) if (values[k] > least) count++;
  return count;
}

const REJECTIONS = [Rejected.time, Rejected.bearing, Rejected.time | Rejected.bearing];
const SKY_WAVES = REJECTIONS.filter((bits) => bits & Rejected.time).map((bits) => bits | Rejected.skyWave);

export function tallyOf(sensors: readonly Sensor[], strokes: StrokeBatch): Tally {
  const { count, status, rejected, semiMajorM, peakCurrentKa, cloud } = strokes;
  const statuses = STATUS_NAMES.map((_, code) => (code === Status.ok ? 0 : occurrences(status, code)));
  statuses[Status.ok] = count - sum(statuses);
  return {
    statuses,
    reports: rejected.length,
    rejected: sum(REJECTIONS.map((bits) => occurrences(rejected, bits))),
    skyWaves: sum(SKY_WAVES.map((bits) => occurrences(rejected, bits))),
    cloudPulses: cloud ? countAbove(cloud, 0) : 0,
    longEllipses: countAbove(semiMajorM, UALF_MAX_AXIS_M),
    currents: peakCurrentKa ? countAbove(peakCurrentKa, -Infinity) : 0,
    misfits: tallyMisfits(sensors, strokes),
  };
}
