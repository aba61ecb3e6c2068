// Networks with faults, measured by the independent forward model.
import { locate } from '../../src/locate/locator.js';
import { toReportBatch } from '../../src/model/records.js';
import { microseconds, seeded, travel, truePath } from '../support/forward-model.js';
import { median, metresBetween, positionErrors } from '../support/truth.js';

const CENTRE = { lat: 47, lon: 12 };
const RAD = Math.PI / 180;

/** The ISO time so many seconds into the period. */
export const at = (seconds) => new Date(Number(microseconds(1e6 * seconds) / 1_000_000n)).toISOString();

export const faultsOf = ({ health }) => health.map(({ sensor, kind }) => `${sensor} ${kind}`);

/**
 * `faults` has a function for each faulty sensor, from the seconds into the period and the true azimuth to
 * `{ shift: [azimuthDeg, metres], clockUs, bearingDeg }`. Every sensor also has a small clock offset and a site error.
 */
export function world({
  seed = 1,
  count = 8,
  seconds = 600,
  method = 'both',
  sigmaTimeUs = 0.3,
  sigmaAngleDeg = 1,
  storms = 0,
  stormRadiusM = 30e3,
  placeErrors = 0,
  outliers = 0,
  pace = (fraction) => fraction,
  faults = {},
} = {}) {
  const random = seeded(seed);
  const sensors = random.ring(CENTRE, 220e3, count);
  const own = sensors.map(() => Array.from({ length: 5 }, () => random.normal()));

  /**
   * With `storms`, that many cells follow each other, each with `placeErrors` sigmas of errors of its own.
   * `order` rearranges each stroke's reports.
   */
  function strokes(length, { draw = 1, from = 0, to = seconds, order = (reports) => reports } = {}) {
    const { uniform, normal, near } = seeded(1000 * seed + 7919 * draw);
    const cells = Array.from({ length: storms }, () => near(CENTRE, 220e3));
    const ofPlace = cells.map(() => sensors.map(() => [placeErrors * normal(), placeErrors * normal()]));
    const cellOf = (k) => Math.floor((k * storms) / length);
    const truth = Array.from({ length }, (_, k) => ({
      ...(storms ? near(cells[cellOf(k)], stormRadiusM) : near(CENTRE, 250e3)),
      atS: from + (to - from) * pace((k + uniform()) / length),
    }));
    const records = truth.map((stroke, k) => {
      const distancesM = cells.map((cell) => metresBetween(cell, stroke));
      const nearest = distancesM.indexOf(Math.min(...distancesM));
      const reports = sensors.map((sensor, s) => {
        const faultAt = (azimuthDeg) => faults[sensor.id]?.(stroke.atS, azimuthDeg * RAD) ?? {};
        const { shift } = faultAt(0);
        const { distanceM, azimuthDeg } = truePath(shift ? travel(sensor, ...shift) : sensor, stroke);
        const { clockUs = 0, bearingDeg = 0 } = faultAt(azimuthDeg);
        const [offset, turn, first, second, phase] = own[s];
        const siteDeg = turn + first * Math.sin(azimuthDeg * RAD) + 2 * second * Math.cos(2 * azimuthDeg * RAD + phase);
        const [timeSigmas, bearingSigmas] = (ofPlace[nearest]?.[s] ?? [0, 0]).map((shared) => shared + normal());
        const lateUs = uniform() < outliers ? 100 * uniform() : 0;
        const timeUs = (1.0007 * distanceM) / 299.792458 + 0.4 * offset + clockUs + lateUs + sigmaTimeUs * timeSigmas;
        const measuredDeg = (azimuthDeg + siteDeg + bearingDeg + sigmaAngleDeg * bearingSigmas + 720) % 360;
        return {
          sensor: sensor.id,
          time: microseconds(1e6 * stroke.atS + timeUs),
          bearingDeg: method === 'time' ? undefined : measuredDeg,
        };
      });
      // Each sensor misses some strokes.
      return { id: String(k), reports: order(reports.filter(() => count < 6 || uniform() < 0.85)) };
    });
    return { records, reports: toReportBatch(sensors, records), truth };
  }

  /** The median true error on other strokes. */
  function error(calibration, { listed = sensors, ...period } = {}) {
    const { reports, truth } = strokes(400, { draw: 2, ...period });
    return median(positionErrors(locate(listed, reports, { calibration, method }), truth));
  }

  return { sensors, strokes, error, method };
}
