// A clock that strays for some hours of a long archive leaves hardly a trace in the sample. So the pass over the archive
// counts each sensor's bad times by the hour. If some hours stand out, one more pass samples them alone, and they are
// judged against the calibration like any new reports.
import { bestRun } from '../math/best-run.js';
import { range } from '../math/statistics.js';
import { versionOf } from '../model/calibration/calibration.js';
import type { FittedCalibration } from '../model/calibration/fitted.js';
import { concatReports, selectReports, sliceReports } from '../model/reports/batches.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { Rejected, unixSeconds } from '../model/strokes.js';
import { holdsAt, isPassingClock, wanderOver, type Period } from './blocks/block.js';
import { blankModel, type Model } from './blocks/model.js';
import { savedWander, strokeSeconds } from './blocks/to-calibration.js';
import { describeChange } from './diagnostics/health.js';
import { CLIP, MIN_REPORTS } from './fit/limits.js';
import type { LocatedStrokes } from './fit/model-locator.js';
import { findNewFaults } from './judge.js';
import type { Setup } from './options.js';

const HOUR_S = 3600;
/** The delays of one storm can spoil a sensor's times for an hour, which may fall into two. */
const LEAST_HOURS = 3;
/** Bounds the work: each period takes some tenths of a second. */
const MAX_PERIODS = 100;
/** A period is judged on so many of its strokes, beside a quarter as many from the whole archive. */
const JUDGED_STROKES = 2000;

/** For each hour since 1970 and each sensor: the times that are far off, less those that fit. */
export type HourlyMisfits = Map<number, Int32Array>;

function rowOf(hours: HourlyMisfits, hour: number, sensors: number): Int32Array {
  if (!hours.has(hour)) hours.set(hour, new Int32Array(sensors));
  return hours.get(hour)!;
}

export function countMisfits(hours: HourlyMisfits, { sensors }: Model, { strokes, residuals }: LocatedStrokes): void {
  const { count, dof, rejected } = strokes;
  const { start, sensor } = strokes.reports;
  const { timeUs, sigmaTimeUs } = residuals;
  for (let k = 0; k < count; k++) {
    const hour = Math.floor(unixSeconds(strokes, k) / HOUR_S);
    if (dof[k] === 0 || Number.isNaN(hour)) continue;
    const row = rowOf(hours, hour, sensors.length);
    for (let i = start[k]; i < start[k + 1]; i++) {
      if (Number.isNaN(timeUs[i]) || rejected[i] & Rejected.skyWave) continue;
      row[sensor[i]] += Math.abs(timeUs[i]) > CLIP * (sigmaTimeUs[i] || sensors[sensor[i]].sigmaTimeUs) ? 1 : -1;
    }
  }
}

/** Adds the second to the first. */
export function addMisfits(hours: HourlyMisfits, more: HourlyMisfits): HourlyMisfits {
  for (const [hour, counts] of more) {
    const row = rowOf(hours, hour, counts.length);
    counts.forEach((count, s) => (row[s] += count));
  }
  return hours;
}

/** The periods in which most of some sensor's times are far off, with some time before and after. They do not overlap. */
export function findTroubledPeriods({ sensors }: Setup, misfits: HourlyMisfits): Period[] {
  const hours = [...misfits.keys()].sort((a, b) => a - b);
  const found: (Period & { gain: number })[] = [];
  for (const s of range(sensors.length)) {
    const counts = Float64Array.from(hours, (hour) => misfits.get(hour)![s]);
    for (let run = bestRun(counts); run.gain >= MIN_REPORTS; run = bestRun(counts)) {
      const [first, end] = [hours[run.from], hours[run.to - 1] + 1];
      const badHours = counts.slice(run.from, run.to).filter((count) => count > 0).length;
      if (badHours >= LEAST_HOURS) {
        found.push({ fromS: HOUR_S * (first - badHours), toS: HOUR_S * (end + badHours), gain: run.gain });
      }
      counts.fill(-Infinity, run.from, run.to);
    }
  }
  const worst = found.sort((a, b) => b.gain - a.gain).slice(0, MAX_PERIODS);
  const periods: Period[] = [];
  for (const { fromS, toS } of worst.sort((a, b) => a.fromS - b.fromS)) {
    const overlapped = fromS < (periods.at(-1)?.toS ?? -Infinity) ? periods.pop()! : { fromS, toS };
    periods.push({ fromS: overlapped.fromS, toS: Math.max(overlapped.toS, toS) });
  }
  return periods;
}

export function strokesWhere(setup: Setup, reports: ReportBatch, holds: (unixS: number) => boolean): ReportBatch {
  const unixS = strokeSeconds(setup, blankModel(setup), reports);
  return selectReports(
    reports,
    range(reports.count).filter((k) => holds(unixS[k])),
  );
}

/** `troubled` is a sample of the periods, and `usual` one of the whole archive. Both are in random order. */
export async function withPassingFaults(
  setup: Setup,
  fitted: FittedCalibration,
  periods: readonly Period[],
  { troubled, usual }: Readonly<Record<'troubled' | 'usual', ReportBatch>>,
): Promise<FittedCalibration> {
  const options = { ...setup.settings, ...setup.solving, calibration: fitted };
  const [sensors, health] = [{ ...fitted.sensors }, [...fitted.health]];
  const healthy = strokesWhere(setup, usual, (unixS) => !periods.some((period) => holdsAt(period, unixS)));
  for (const period of periods) {
    const within = strokesWhere(setup, troubled, (unixS) => holdsAt(period, unixS));
    const parts = [sliceReports(healthy, 0, JUDGED_STROKES / 4), sliceReports(within, 0, JUDGED_STROKES)];
    const judged = await findNewFaults(setup.sensors, concatReports(parts), options);
    judged?.fitted.fit.round.model.sensors.forEach(({ blocks }, s) => {
      const { id } = setup.sensors[s];
      for (const block of blocks.filter(isPassingClock)) {
        // Outside the period, the strokes that were judged are too few to date it.
        const [fromS, toS] = [Math.max(block.fromS, period.fromS), Math.min(block.toS, period.toS)];
        if (fromS >= toS) continue;
        const wander = { ...wanderOver([block]), fromS, toS };
        sensors[id] = { ...sensors[id], clockWanders: [...(sensors[id].clockWanders ?? []), savedWander(wander)] };
        health.push({ sensor: id, ...describeChange(wander) });
      }
    });
  }
  const indexOf = (id: string): number => setup.sensors.findIndex((sensor) => sensor.id === id);
  health.sort((a, b) => indexOf(a.sensor) - indexOf(b.sensor));
  return { ...fitted, version: versionOf({ ...fitted, sensors }), sensors, health };
}
