// Applies the parts of a calibration that depend on the time, so that the engines see sensors that never change. Steps
// and drifts are taken out of the reports. A sensor that moved, or got a new curve, becomes a further station.
import { measurePath } from '../geodesy/measure-path.js';
import { median, sum } from '../math/statistics.js';
import { calibrationOf } from '../model/calibration/calibration.js';
import type { Calibration, SensorCalibration, SensorChange } from '../model/calibration/calibration.js';
import { applicableCalibration, fittedPeriodS } from '../model/calibration/fitted-network.js';
import { addHarmonics } from '../model/calibration/states.js';
import { SfericError } from '../model/errors.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Position, Sensor } from '../model/sensor.js';
import { parseTime, S_PER_DAY, type Instant } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';

/** A position counts as mended once it differs from the wrong one by this fraction of the error. Less is rounding. */
const MENDED_FRACTION = 0.1;

/** A sensor as the engines see it for some period: at its real position, with that period's curve. */
export interface Placement {
  readonly sensor: Sensor;
  readonly fitted: SensorCalibration;
}

function instantOf(time: string): Instant {
  const instant = parseTime(time);
  if (!instant) throw new SfericError(`the calibration holds the time "${time}", which is not an ISO 8601 time`);
  return instant;
}

const nsSince = (from: Instant, epochS: number, ns: number): number =>
  (epochS - from.epochS) * NS_PER_S + (ns - from.ns);

function inOrder(changes: readonly SensorChange[] = []): (SensorChange & Instant)[] {
  return changes.map((own) => ({ ...own, ...instantOf(own.time) })).sort((a, b) => nsSince(b, a.epochS, a.ns));
}

const apartM = (a: Position, b: Position): number => measurePath(a, b).distanceM;

const beginsStation = (change: SensorChange): boolean => !!(change.fittedPosition ?? change.sinDeg ?? change.cosDeg);

/** Each sensor's corrections. They are empty where the calibration does not hold for the sensor. */
export function entriesOf(sensors: readonly Sensor[], calibration?: Calibration): SensorCalibration[] {
  const applicable = calibration && applicableCalibration(sensors, calibration);
  return sensors.map(({ id }) => calibrationOf(applicable, id) ?? {});
}

/** One sensor's placements, in order of time. */
function placementsOf(sensor: Sensor, own: SensorCalibration = {}): Placement[] {
  const changes = inOrder(own.changes).filter(beginsStation);
  const found = [own, ...changes].flatMap(({ fittedPosition }) => fittedPosition ?? []);
  const listed = found[0]?.listed ?? sensor;
  let [place, fitted] = [own.fittedPosition ?? listed, own];
  // A mended sensors file replaces the fitted position that is nearest to it. Other periods keep theirs.
  const errorM = Math.max(0, ...found.map((other) => apartM(listed, other)));
  const isMended = errorM > 0 && apartM(sensor, listed) > MENDED_FRACTION * errorM;
  const mended = isMended && [place, ...found].sort((a, b) => apartM(sensor, a) - apartM(sensor, b))[0];
  return [undefined, ...changes].map((change) => {
    if (change) {
      place = change.fittedPosition ?? place;
      fitted = {
        ...fitted,
        sinDeg: addHarmonics(fitted.sinDeg, change.sinDeg),
        cosDeg: addHarmonics(fitted.cosDeg, change.cosDeg),
      };
    }
    return { sensor: place === mended ? sensor : { ...sensor, lat: place.lat, lon: place.lon }, fitted };
  });
}

/** The engines' stations: one for each sensor, in order, and then one for each move and each new curve. */
export function placeStations(sensors: readonly Sensor[], calibration?: Calibration): Placement[] {
  const placements = entriesOf(sensors, calibration).map((entry, s) => placementsOf(sensors[s], entry));
  return [...placements.map(([first]) => first), ...placements.flatMap((own) => own.slice(1))];
}

/** Returns a function that gives the nanoseconds which a drifting clock has gained by a reading. */
function driftOf({ clockDrift }: SensorCalibration): (epochS: number, ns: number) => number {
  if (!clockDrift) return () => 0;
  const from = instantOf(clockDrift.time);
  return (epochS, ns) => 1e-6 * clockDrift.ppm * nsSince(from, epochS, ns);
}

const usualOffsetUs = (sensors: readonly SensorCalibration[]): number =>
  median(sensors.flatMap(({ clockOffsetUs }) => clockOffsetUs ?? [])) || 0;

/**
 * The Unix seconds between which a sensor's clock corrections hold. A drift is followed beyond the fitted strokes for as
 * long again as they lasted, or a day. Nothing is known of the clock after that: it may have been repaired.
 */
function clockValidity(entry: SensorCalibration, [fromS, toS]: readonly number[]): [number, number] {
  const reachS = Math.max(toS - fromS, S_PER_DAY);
  const firstPpm = entry.clockDrift?.ppm ?? 0;
  const lastPpm = firstPpm + sum((entry.changes ?? []).map(({ clockDriftPpm = 0 }) => clockDriftPpm));
  const matters = (ppm: number): boolean => Math.abs(ppm) * reachS > (entry.sigmaTimeUs ?? 0);
  return [matters(firstPpm) ? fromS - reachS : -Infinity, matters(lastPpm) ? toS + reachS : Infinity];
}

/**
 * Returns a function that gives the time which decides whether stroke `k` comes before or after a change, in
 * nanoseconds after its epoch, or NaN. It is the median of the stroke's reports, by the network's median clock, so it
 * does not depend on their order. Clocks that jumped count only where there is no other.
 */
export function strokeClock(sensors: readonly SensorCalibration[]): (reports: ReportBatch, k: number) => number {
  const usualUs = usualOffsetUs(sensors);
  const offsetsNs = sensors.map(({ clockOffsetUs = usualUs }) => 1000 * (clockOffsetUs - usualUs));
  const drifts = sensors.map(driftOf);
  const jumped = sensors.map(({ changes }) => changes?.some((own) => own.clockOffsetUs || own.clockDriftPpm));
  const sorted: number[] = [];
  return ({ start, sensor, epochS, timeNs }, k) => {
    let count = 0;
    for (let pass = 0; pass < 2 && count === 0; pass++) {
      for (let i = start[k]; i < start[k + 1]; i++) {
        const s = sensor[i];
        if (Number.isNaN(timeNs[i]) || (pass === 0 && jumped[s])) continue;
        const ns = timeNs[i] - offsetsNs[s] - drifts[s](epochS[k], timeNs[i]);
        let at = count++;
        for (; at > 0 && sorted[at - 1] > ns; at--) sorted[at] = sorted[at - 1];
        sorted[at] = ns;
      }
    }
    return count > 0 ? sorted[(count - 1) >> 1] : NaN;
  };
}

/**
 * Returns a function that takes a calibration's steps and drifts out of the reports, and points each report at its
 * station among `placeStations`. A time from a clock that wandered gets a larger sigma. A stroke without any time is
 * taken to come before every change.
 */
export function changeRemover(
  sensors: readonly Sensor[],
  calibration?: Calibration,
): (reports: ReportBatch) => ReportBatch {
  const fitted = entriesOf(sensors, calibration);
  let stations = sensors.length;
  const steps = fitted.map(({ changes, mirrored }) =>
    inOrder(changes).map((change) => ({
      from: { epochS: change.epochS, ns: change.ns },
      bearingDeg: (mirrored ? -1 : 1) * (change.rotationDeg ?? 0),
      offsetNs: 1000 * (change.clockOffsetUs ?? 0),
      rate: 1e-6 * (change.clockDriftPpm ?? 0),
      station: beginsStation(change) ? stations++ : -1,
    })),
  );
  const wanders = fitted.map(({ clockWanders = [] }) =>
    clockWanders.map(({ from, to, sigmaTimeUs }) => ({ from: instantOf(from), to: instantOf(to), sigmaTimeUs })),
  );
  const hasWanders = wanders.some(({ length }) => length > 0);
  const hasSteps = hasWanders || steps.some(({ length }) => length > 0);
  if (!hasSteps && !fitted.some(({ clockDrift }) => clockDrift)) return (reports) => reports;
  const drifts = fitted.map(driftOf);
  const timeOf = strokeClock(fitted);
  const periodS = fittedPeriodS(calibration);
  const validity = fitted.map((entry) => clockValidity(entry, periodS));
  // The engines take off the sensor's offset, so this leaves an unknown clock with the network's usual one.
  const usualUs = usualOffsetUs(fitted.filter((_, s) => !validity[s].some(Number.isFinite)));
  const undoNs = fitted.map(({ clockOffsetUs = 0 }) => 1000 * (clockOffsetUs - usualUs));

  return (reports) => {
    const timeNs = reports.timeNs.slice();
    const bearingDeg = reports.bearingDeg.slice();
    const sensor = reports.sensor.slice();
    const sigmaTimeUs = hasWanders
      ? (reports.sigmaTimeUs?.slice() ?? new Float64Array(timeNs.length).fill(NaN))
      : reports.sigmaTimeUs;
    for (let k = 0; k < reports.count; k++) {
      const epochS = reports.epochS[k];
      const strokeNs = hasSteps ? timeOf(reports, k) : NaN;
      for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
        const readingNs = timeNs[i];
        const s = sensor[i];
        timeNs[i] -= drifts[s](epochS, readingNs);
        for (const step of steps[s]) {
          if (!(nsSince(step.from, epochS, strokeNs) >= 0)) break;
          timeNs[i] -= step.offsetNs + step.rate * nsSince(step.from, epochS, readingNs);
          bearingDeg[i] += step.bearingDeg;
          if (step.station >= 0) sensor[i] = step.station;
        }
        for (const wander of wanders[s]) {
          const isWithin = nsSince(wander.from, epochS, strokeNs) >= 0 && nsSince(wander.to, epochS, strokeNs) < 0;
          if (isWithin) sigmaTimeUs![i] = Math.max(sigmaTimeUs![i] || 0, wander.sigmaTimeUs);
        }
        if (epochS < validity[s][0] || epochS > validity[s][1]) timeNs[i] = readingNs + undoNs[s];
      }
    }
    return { ...reports, timeNs, bearingDeg, sensor, ...(sigmaTimeUs && { sigmaTimeUs }) };
  };
}

/** Returns a function that bounds the size of any clock's correction at a Unix second, in nanoseconds. */
export function clockBound(sensors: readonly SensorCalibration[]): (unixS: number) => number {
  let [offsetUs, ppm, firstS, lastS] = [0, 0, Infinity, -Infinity];
  for (const own of sensors) {
    const changes = own.changes ?? [];
    const later = changes.map(({ time, clockDriftPpm = 0 }) => ({ time, ppm: clockDriftPpm }));
    const drifts = later.concat(own.clockDrift ?? []).filter((drift) => drift.ppm !== 0);
    offsetUs = Math.max(offsetUs, sum([own, ...changes].map(({ clockOffsetUs = 0 }) => Math.abs(clockOffsetUs))));
    ppm = Math.max(ppm, sum(drifts.map((drift) => Math.abs(drift.ppm))));
    const times = drifts.map(({ time }) => instantOf(time).epochS);
    [firstS, lastS] = [Math.min(firstS, ...times), Math.max(lastS, ...times)];
  }
  return (unixS) =>
    1000 * (offsetUs + (ppm && Number.isFinite(unixS) ? ppm * (1 + Math.max(unixS - firstS, lastS - unixS)) : 0));
}
