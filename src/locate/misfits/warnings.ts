// Words a tally of misfits. A cause is named only if the example strokes fit far better once it is undone.
import { median, sum } from '../../math/statistics.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import { SfericError } from '../../model/errors.js';
import type { LocateOptions } from '../../model/options.js';
import { allocateReports, startsOf } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { textColumn } from '../../model/text-column.js';
import { S_PER_DAY } from '../../model/time.js';
import type { Warning } from '../../model/warnings.js';
import { createLocator } from '../locator.js';
import { findMistake } from './mistakes.js';
import { BEARINGS, losesMost, mayHaveMistake, TIMES, type Example, type MisfitTally } from './tally.js';

/** A run's warning names at most so many sensors. */
const MAX_NAMED = 5;

interface Trial {
  readonly sensors: readonly Sensor[];
  readonly reports: ReportBatch;
}

/** Fewer strokes could fit a wrong suspicion by chance. */
const MIN_STROKES_TO_STOP = 10;

function trialOptions(given: LocateOptions): LocateOptions {
  // Delays are too small to matter here, slow to prepare, and hold only for the sensors as listed.
  const { format, version, stretch, sensors } = given.calibration ?? {};
  const calibration = given.calibration && ({ format, version, stretch, sensors } as Calibration);
  return { ...given, calibration, force: true };
}

/** Throws, unless `force` is set, if most strokes fit badly for a mistake that can be named. Those that do fit are then wrong too. */
export function refuseMistake({ checked, bad, examples }: MisfitTally, given: LocateOptions): void {
  if (given.force || 2 * bad <= checked || examples.length < MIN_STROKES_TO_STOP) return;
  const { sensors, reports } = trialOf(examples);
  const mistake = findMistake(sensors, reports, trialOptions(given));
  if (!mistake) return;
  const symptom = `${bad} of ${checked} strokes fit badly or not at all; they fit far better if ${mistake.cause}`;
  throw new SfericError(`${symptom}. To keep the strokes anyway, give --force`);
}

/** Warns if most strokes fit badly, and of sensors that lose most of their times or bearings. `given` are the run's options. */
export function findMisfits(tally: MisfitTally, given: LocateOptions = {}): Warning[] {
  const { checked, bad, examples } = tally;
  if (!mayHaveMistake(tally) || examples.length === 0) return [];
  const trial = trialOf(examples);
  const options = trialOptions(given);
  const mistake = findMistake(trial.sensors, trial.reports, options);
  const badFits = `${bad} of ${checked} strokes fit badly or not at all`;
  const losses = lossesOf(tally, trial, options);
  const mostAreBad = 2 * bad > checked;
  // No sensor is to blame for a mistake that all share.
  if (mistake) {
    const lost = sum(tally.sensors.map(({ rejected }) => sum(rejected)));
    const symptom = mostAreBad || lost === 0 ? badFits : `${lost} times and bearings were set aside as outliers`;
    return [{ code: mistake.code, message: `${symptom}; they fit far better if ${mistake.cause}` }];
  }
  if (!mostAreBad) return losses;
  const sigmas = Math.sqrt(median(examples.map(({ reducedChi2 }) => reducedChi2 ?? Infinity)));
  const suspect = given.calibration ? 'the calibration no longer holds' : 'the sensors need a calibration';
  const cause =
    sigmas < Infinity
      ? `they miss by about ${digits(sigmas)} sigmas: the sigmas are too small, or ${suspect}`
      : "check the sensors' positions, the speed and the sigmas";
  return [{ code: 'bad-fits', message: `${badFits}; ${cause}` }, ...losses];
}

/** The messages of `findMisfits`. */
export function misfitWarnings(tally: MisfitTally, given?: LocateOptions): string[] {
  return findMisfits(tally, given).map(({ message }) => message);
}

function lossesOf(tally: MisfitTally, { sensors, reports }: Trial, options: LocateOptions): Warning[] {
  const losses = tally.sensors.flatMap((counts) =>
    [TIMES, BEARINGS].filter((kind) => losesMost(counts, kind)).map((kind) => ({ ...counts, kind })),
  );
  const { residuals } = createLocator(sensors, options).inspect(reports);
  const remedy = options.calibration ? 'calibrate again' : 'calibrate the network';
  const messages = losses.slice(0, MAX_NAMED).map(({ id, kind, measured, rejected }) => {
    const isTime = kind === TIMES;
    const off = median(
      (isTime ? residuals.timeUs : residuals.bearingDeg).filter(
        (residual, i) => sensors[reports.sensor[i]].id === id && !Number.isNaN(residual),
      ),
    );
    const size = isTime ? durationOf(off) : `${digits(off)} degrees`;
    const lost = `sensor "${id}" lost ${rejected[kind]} of its ${measured[kind]} ${isTime ? 'times' : 'bearings'} as outliers`;
    return `${lost}${off ? `, about ${size} off` : ''}; check its ${isTime ? 'clock' : 'antenna'} and its position, or ${remedy}`;
  });
  if (losses.length > MAX_NAMED) {
    messages.push(`${losses.length - MAX_NAMED} more sensors lost most of their times or bearings`);
  }
  return messages.map((message) => ({ code: 'sensor-rejected', message }));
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
