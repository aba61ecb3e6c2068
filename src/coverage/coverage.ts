import { createLocator } from '../locate/locator.js';
import { range } from '../math/statistics.js';
import { checkCalibration } from '../model/calibration/file.js';
import { checkTrust } from '../model/calibration/fitted-network.js';
import { SfericError } from '../model/errors.js';
import { idInReports } from '../model/periods.js';
import { indexSensors, type Sensor } from '../model/sensor.js';
import { toWarned, warningsOf, type Warned } from '../model/warnings.js';
import { checkRange } from '../util/check-range.js';
import { checkpoints, type TaskOptions } from '../util/task.js';
import { gridOf, gridPoint, type Bounds, type Grid } from './grid.js';
import { coverageNetwork, type NetworkOptions } from './network.js';
import { createPredictor, type Prediction } from './predict.js';
import { busySensors, LEAST_LOAD, listIds } from './sensor-lists.js';
import { serviceAt } from './service.js';

export interface CoverageOptions extends NetworkOptions, TaskOptions {
  /** By default the sensors, with a margin. */
  readonly bounds?: Bounds;
  /** Of latitude and of longitude. By default, a round step that gives a few thousand points. */
  readonly stepDeg?: number;
  /** The ids of sensors that are out of service. */
  readonly without?: readonly string[];
  /** The fewest reports that make a stroke. By default 2, or 3 without bearings. */
  readonly minSensors?: number;
  /** The ISO 8601 date whose sensors count, where they have periods. By default, today. */
  readonly at?: string;
}

/** One entry for each point of the grid. */
export interface CoverageValues {
  /** The share of all ground strokes that get a position. */
  readonly detection: Float64Array;
  /** Of those strokes. NaN where they are under 0.5 %. */
  readonly medianErrorM: Float64Array;
}

export interface Coverage extends CoverageValues, Warned {
  readonly grid: Grid;
  readonly lat: Float64Array;
  readonly lon: Float64Array;
  readonly without: readonly string[];
  /** What a summary covers: the bounds that were given, or else the convex hull of the sensors with these ids. */
  readonly area?: 'bounds' | readonly string[];
  /** With every sensor. Present if some are left out. */
  readonly full?: CoverageValues;
  /** What the figures rest on, in sentences. */
  readonly assumptions: readonly string[];
}

/** A sensor with several periods answers to its plain id too. */
export const isNamed = ({ id }: Sensor, name: string): boolean => id === name || idInReports(id) === name;

/** Predicts, over a grid, the share of strokes that the network locates and their median error. */
export async function coverage(sensors: readonly Sensor[], options: CoverageOptions = {}): Promise<Coverage> {
  const { calibration, without = [], halfRangeM, counts, at, bounds, stepDeg, ...locating } = options;
  indexSensors(sensors);
  if (sensors.length === 0) throw new SfericError('coverage needs at least one sensor');
  const unknown = without.find((id) => !sensors.some((sensor) => isNamed(sensor, id)));
  if (unknown !== undefined)
    throw new SfericError(`"${unknown}" cannot be left out, since it is not among the sensors`);
  if (calibration !== undefined) checkCalibration(calibration);
  const ofTrust = checkTrust(sensors, options);
  checkRange('minSensors', options.minSensors, 1, sensors.length, true);
  checkRange('halfRangeM', halfRangeM, 1, 2e7);
  const network = coverageNetwork(sensors, { ...locating, calibration, halfRangeM, counts });
  const { stations } = network;
  const { states, date } = serviceAt(sensors, at);
  const busy = busySensors(
    range(sensors.length),
    stations.map((station) => station.counts),
    LEAST_LOAD.inReach,
  );
  const grid = gridOf(
    busy.map((s) => sensors[s]),
    bounds,
    stepDeg,
  );
  // A new sensor does not widen the area, so that the figures with it and without it compare.
  const established = busy.filter((s) => !stations[s].isAdded && states[s] !== 'planned');
  const outline = (established.length > 0 ? established : busy).map((s) => sensors[s].id);
  const locator = createLocator(sensors, { ...locating, calibration: network.calibration, force: true });
  const warnings = [...ofTrust, ...warningsOf(locator).filter(({ code }) => ofTrust.every((one) => one.code !== code))];
  const minSensors = options.minSensors ?? (stations.some(({ hasBearing }) => hasBearing) ? 2 : 3);
  const predict = createPredictor(network, locator, options, minSensors);

  const places = range(grid.rows * grid.columns).map((i) => gridPoint(grid, i));
  const checkpoint = checkpoints(options);
  async function valuesFor(stage: string, working: readonly number[]): Promise<CoverageValues> {
    const found: Prediction[] = [];
    for (const place of places) {
      found.push(predict(place, working));
      await checkpoint({ stage, done: found.length, total: places.length });
    }
    const column = (name: keyof Prediction): Float64Array => Float64Array.from(found, (prediction) => prediction[name]);
    return { detection: column('detection'), medianErrorM: column('medianErrorM') };
  }

  const all = range(sensors.length).filter(
    (s) => states[s] === 'working' && (stations[s].hasTime || stations[s].hasBearing),
  );
  const inService = new Set(sensors.filter((_, s) => states[s] === 'working').map(({ id }) => idInReports(id)));
  const idle = [...new Set(sensors.map(({ id }) => idInReports(id)))].filter((id) => !inService.has(id));
  const full = await valuesFor('predicting', all);
  const working = all.filter((s) => !without.some((id) => isNamed(sensors[s], id)));
  return {
    grid,
    lat: Float64Array.from(places, ({ lat }) => lat),
    lon: Float64Array.from(places, ({ lon }) => lon),
    ...(without.length > 0 ? { ...(await valuesFor('predicting the outage', working)), full } : full),
    without,
    area: bounds ? 'bounds' : outline,
    assumptions: [
      ...network.assumptions,
      calibration
        ? 'Errors are those of the ellipses that locating with this calibration gives.'
        : 'Errors follow from the sigmas alone, by default 1 degree and 1 µs, as if the sensors were calibrated.',
      `A stroke needs ${minSensors} or more reports.`,
      idle.length > 0 && `Not in service on ${date}, and so left out: ${listIds(idle)}.`,
      !bounds && describeArea(outline.length, sensors.length, !!(calibration ?? counts)),
    ].filter((sentence) => sentence !== false),
    // The trial reports are exact, so a sensor that is not corrected does no harm.
    ...toWarned(warnings.filter(({ code }) => code !== 'uncalibrated-sensor')),
  };
}

function describeArea(outlining: number, listed: number, knowsNewOnes: boolean): string | false {
  if (outlining < listed) {
    return `The summary covers the area between ${outlining} of the ${listed} sensors. It leaves out new sensors, so that the figures compare, and any that reported few of the strokes.`;
  }
  return (
    !knowsNewOnes &&
    'The summary covers the area between the sensors. To compare two networks, give both the same --bounds.'
  );
}
