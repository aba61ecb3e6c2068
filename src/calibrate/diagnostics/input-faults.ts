// Finds mistakes in the input that all sensors share: swapped coordinates, another convention for bearings, a wrong
// speed. Each is tried by undoing it on a few strokes, with no calibration, and is named if they then fit far better.
import { median, range } from '../../math/statistics.js';
import type { CalibrationSettings } from '../../model/calibration/fitted.js';
import { sliceReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { DEG_PER_RAD, wrap180, wrap360 } from '../../model/units.js';
import { createModelLocator, type FitContext } from '../fit/model-locator.js';
import { BEARING, blankModel, MEASURED, TIME, updateSensors, type Kind } from '../model.js';
import type { Setup } from '../options.js';
import { networkSizeM } from '../sampling/density-weights.js';

const STROKES = 60;
/** A misfit of 1 is what a poor but working network shows: in degrees, and as a fraction of the network's size. */
const POOR_DEG = 12;
const POOR_FRACTION = 0.02;
/** Undoing a mistake must leave a misfit below 1, and this many times less than before. */
const MIN_GAIN = 3;
/** Below this misfit nothing is tried. For times it is lower, since swapping coordinates may distort a network little. */
const GOOD_MISFIT = [0.2, 0.7];
/** Mistakes whose misfits are within this factor cannot be told apart. */
const TIE = 1.3;

const CONVENTIONS: readonly (readonly [how: string, toAzimuth: (deg: number) => number])[] = [
  ['', (deg) => deg],
  ['counter-clockwise', (deg) => -deg],
  ['counter-clockwise from east', (deg) => 90 - deg],
  ['clockwise from east', (deg) => deg + 90],
  ['from south, or from the stroke to the sensor', (deg) => deg + 180],
];
const UNITS: typeof CONVENTIONS = [
  ['', (deg) => deg],
  ['in radians', (deg) => wrap180(deg) * DEG_PER_RAD],
];

interface Trial {
  readonly setup: Setup;
  readonly reports: ReportBatch;
}

/** A sentence that names the mistake, if there is one. The speed is searched only if the fit `distrustsTimes`. */
export function findInputFault(context: FitContext, sample: ReportBatch, distrustsTimes: boolean): string | undefined {
  const { setup } = context;
  const reports = { ...sliceReports(sample, 0, STROKES), knownLat: undefined, knownLon: undefined };
  const swapped = setup.sensors.map((sensor) => ({ ...sensor, lat: wrap180(sensor.lon), lon: sensor.lat }));
  const kinds = setup.settings.method === 'angle' ? ([BEARING] as const) : ([BEARING, TIME] as const);
  for (const kind of kinds) {
    const misfit = (trial: Partial<Trial>): number => misfitOf(context, { setup, reports, ...trial }, kind);
    const given = misfit({});
    if (!(given > GOOD_MISFIT[kind])) continue;
    const found: [sentence: string, misfit: number][] = [];
    if (swapped.every(({ lat }) => Math.abs(lat) <= 90)) {
      const sentence = "the sensors' lat and lon are swapped: exchange those columns";
      found.push([sentence, misfit({ setup: { ...setup, sensors: swapped } })]);
    }
    for (const [unit, toDeg] of kind === BEARING ? UNITS : []) {
      for (const [how, toAzimuth] of CONVENTIONS.slice(unit ? 0 : 1)) {
        const bearingDeg = reports.bearingDeg.map((deg) => wrap360(toAzimuth(toDeg(deg))));
        const sentence = `the bearings are ${[unit, how].filter(Boolean).join(', ')}: give degrees clockwise from north`;
        found.push([sentence, misfit({ reports: { ...reports, bearingDeg } })]);
      }
    }
    if (kind === TIME && distrustsTimes) {
      found.push(searchSpeed(setup.settings.speed, (speed) => misfit({ setup: withSettings(setup, { speed }) })));
    }
    const least = Math.min(...found.map(([, own]) => own));
    if (!(least < Math.min(1, given / MIN_GAIN))) continue;
    const best = found.filter(([, own]) => own <= TIE * least).map(([sentence]) => sentence);
    return `The reports fit far better if ${best.slice(0, 2).join('; or if ')}.`;
  }
  return undefined;
}

const withSettings = (setup: Setup, settings: Partial<CalibrationSettings>): Setup => ({
  ...setup,
  settings: { ...setup.settings, ...settings },
});

/** The median misfit of one kind of measurement, taken alone if that can be checked. NaN if there are none. */
function misfitOf({ engine }: FitContext, { setup, reports }: Trial, kind: Kind): number {
  const { start, count } = reports;
  const counts = range(count).map(
    (k) => reports[MEASURED[kind]].subarray(start[k], start[k + 1]).filter((value) => !Number.isNaN(value)).length,
  );
  const isAlone = median(counts) >= (kind === TIME ? 4 : 3);
  const method = isAlone ? (['time', 'angle'] as const)[kind] : 'both';
  const sigmaTimeUs = (1e6 * POOR_FRACTION * networkSizeM(setup.sensors)) / setup.settings.speed;
  const model = updateSensors(blankModel(setup), () => ({ sigmaAngleDeg: POOR_DEG, sigmaTimeUs }));
  const context = { engine, setup: withSettings(setup, { method, reject: false }) };
  const { chi2, dof } = createModelLocator(context, model).locate(reports).strokes;
  const checked = range(count).filter((k) => counts[k] >= (isAlone ? (kind === TIME ? 4 : 3) : 2));
  return median(checked.map((k) => (dof[k] > 0 ? Math.sqrt(chi2[k] / dof[k]) : Infinity)));
}

/** Tries speeds from a billionth to a billion times the given one, and then ever finer steps around the best. */
function searchSpeed(given: number, misfitAt: (speed: number) => number): [sentence: string, misfit: number] {
  let best = { speed: given, misfit: Infinity };
  const attempt = (speed: number): void => {
    const misfit = misfitAt(speed);
    if (misfit < best.misfit) best = { speed, misfit };
  };
  for (let power = -9; power <= 9; power += 0.25) attempt(given * 10 ** power);
  for (let step = 0.125; step > 1e-3; step /= 2) {
    for (const speed of [best.speed / 10 ** step, best.speed * 10 ** step]) attempt(speed);
  }
  const thousands = Math.log10(best.speed / given) / 3;
  const isUnit = Math.abs(thousands) > 0.5 && Math.abs(thousands - Math.round(thousands)) < 0.01;
  const unit = isUnit ? `, or the times' unit is wrong by a factor of ${1000 ** Math.abs(Math.round(thousands))}` : '';
  const speed = Number(best.speed.toPrecision(3));
  return [
    `the signal's speed is about ${speed} m/s and not ${given}${unit}: check the speed and the times' unit`,
    best.misfit,
  ];
}
