// Words a tally of misfits. A cause is named only if the example strokes fit far better once it is undone.
import { median } from '../../math/statistics.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import type { LocateOptions } from '../../model/options.js';
import { allocateReports, startsOf } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { textColumn } from '../../model/text-column.js';
import { S_PER_DAY } from '../../model/time.js';
import { DEG_PER_RAD, wrap180, wrap360 } from '../../model/units.js';
import { createLocator, locate } from '../locator.js';
import { CONVENTIONS, swapCoordinates } from './conventions.js';
import { losesMost, type Example, type MisfitTally } from './tally.js';

/** Undoing the true cause lowers the median reduced chi-square by far more than this factor, and a wrong one hardly. */
const MIN_IMPROVEMENT = 10;
/** What is left must be no more than an uncalibrated network's: residuals of ten sigmas. */
const MAX_MISFIT = 100;
/** A run's warning names at most so many sensors. */
const MAX_NAMED = 5;

interface Trial {
  readonly sensors: readonly Sensor[];
  readonly reports: ReportBatch;
}

/** Warns if most strokes fit badly, and of sensors that lose most of their times or bearings. `given` are the run's options. */
export function misfitWarnings(tally: MisfitTally, given: LocateOptions = {}): string[] {
  const { checked, bad, examples } = tally;
  const losses = tally.sensors.flatMap((own) =>
    [0, 1].filter((kind) => losesMost(own, kind)).map((kind) => ({ ...own, kind })),
  );
  const mostAreBad = 2 * bad > checked;
  if (!mostAreBad && losses.length === 0) return [];
  const trial = trialOf(examples);
  // Delays are too small to matter here, slow to prepare, and hold only for the sensors as listed.
  const { format, version, stretch, sensors } = given.calibration ?? {};
  const calibration = given.calibration && ({ format, version, stretch, sensors } as Calibration);
  const options = { ...given, calibration };
  const cause = findCause(trial, options);
  const remedy = options.calibration ? 'calibrate again' : 'calibrate the network';
  const { residuals } = createLocator(trial.sensors, options).inspect(trial.reports);
  const warnings = losses.slice(0, MAX_NAMED).map(({ id, kind, measured, rejected }) => {
    const { sensor } = trial.reports;
    const off = median(
      (kind ? residuals.bearingDeg : residuals.timeUs).filter(
        (own, i) => trial.sensors[sensor[i]].id === id && !Number.isNaN(own),
      ),
    );
    const size = kind ? `${digits(off)} degrees` : durationOf(off);
    const lost = `sensor "${id}" lost ${rejected[kind]} of its ${measured[kind]} ${kind ? 'bearings' : 'times'} as outliers`;
    return `${lost}${off ? `, about ${size} off` : ''}; ${cause ?? `check its ${kind ? 'antenna' : 'clock'} and its position, or ${remedy}`}`;
  });
  if (losses.length > MAX_NAMED)
    warnings.push(`${losses.length - MAX_NAMED} more sensors lost most of their times or bearings`);
  if (!mostAreBad) return warnings;
  const sigmas = Math.sqrt(median(examples.map(({ reducedChi2 }) => reducedChi2 ?? Infinity)));
  const otherwise =
    sigmas < Infinity
      ? `they miss by about ${digits(sigmas)} sigmas: ${options.calibration ? 'the sigmas are too small, or the calibration no longer holds' : 'the sigmas are too small, or the sensors need a calibration'}`
      : "check the sensors' positions, the speed and the sigmas";
  return [`${bad} of ${checked} strokes fit badly or not at all; ${cause ?? otherwise}`, ...warnings];
}

const digits = (value: number): number => Number(value.toPrecision(2));

function durationOf(us: number): string {
  const s = us / 1e6;
  if (Math.abs(s) < 0.01) return `${digits(us)} microseconds`;
  return Math.abs(s) < 1e5 ? `${digits(s)} s` : `${digits(s / S_PER_DAY)} days`;
}

function trialOf(examples: readonly Example[]): Trial {
  const rows = examples.flatMap(({ reports }) => reports);
  const sensors = [
    ...new Map(rows.map(({ sensor }) => [sensor.id, { ...sensor, from: undefined, to: undefined }])).values(),
  ];
  const start = startsOf(examples.map(({ reports }) => reports.length));
  const reports = allocateReports(textColumn(examples.map(() => '')), start, ['sourceHeightM']);
  examples.forEach(({ sourceHeightM, epochS }, k) => {
    reports.epochS[k] = epochS;
    reports.sourceHeightM?.set([sourceHeightM ?? NaN], k);
  });
  rows.forEach(({ sensor, timeNs, bearingDeg }, i) => {
    reports.sensor[i] = sensors.findIndex(({ id }) => id === sensor.id);
    reports.timeNs[i] = timeNs ?? NaN;
    reports.bearingDeg[i] = bearingDeg ?? NaN;
  });
  return { sensors, reports };
}

function findCause(given: Trial, options: LocateOptions): string | undefined {
  const { sensors, reports } = given;
  const misfitOf = (trial: Trial): number => {
    const { chi2, dof } = locate(trial.sensors, trial.reports, { ...options, reject: false });
    return median(chi2.map((own, k) => (dof[k] > 0 ? own / dof[k] : Infinity)));
  };
  const withBearings = (change: (deg: number) => number): Trial => ({
    sensors,
    reports: { ...reports, bearingDeg: reports.bearingDeg.map(change) },
  });
  const count = (value: number): number => reports.bearingDeg.filter((deg) => wrap180(deg) === value).length;
  const commonest = count(-1) > count(0) ? -1 : 0;
  const suspicions: [string, Trial][] = [
    ['the bearings seem to be in radians; give degrees', withBearings((rad) => (rad * DEG_PER_RAD) % 360)],
    [
      `a bearing of ${commonest} seems to stand for none; leave those cells empty`,
      withBearings((deg) => (wrap180(deg) === commonest ? NaN : deg)),
    ],
    ...CONVENTIONS.map(({ suspicion, toAzimuth }): [string, Trial] => [
      `the bearings seem to ${suspicion}`,
      withBearings((deg) => wrap360(toAzimuth(deg))),
    ]),
  ];
  const swapped = swapCoordinates(sensors);
  if (swapped) {
    suspicions.push(["the sensors' latitudes and longitudes seem to be swapped", { sensors: swapped, reports }]);
  }
  const misfits = suspicions.map(([, trial]) => misfitOf(trial));
  const least = Math.min(...misfits);
  return least < Math.min(misfitOf(given) / MIN_IMPROVEMENT, MAX_MISFIT)
    ? suspicions[misfits.indexOf(least)][0]
    : undefined;
}
