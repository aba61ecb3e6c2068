// Turns an earlier calibration into starting values. Nothing of it is held: the fit finds every value anew.
import { placeStations } from '../../locate/changes.js';
import { sum } from '../../math/statistics.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import { formatTime, parseTime } from '../../model/time.js';
import { updateSensors, type Model } from '../model.js';
import type { Setup } from '../options.js';

const secondsOf = (time: string): number => parseTime(time)!.epochS;

/** `blank` with the corrections that the calibration gives at a Unix second. */
export function startFrom({ sensors }: Setup, blank: Model, calibration: Calibration, unixS: number): Model {
  const atS = Math.round(unixS);
  return updateSensors(blank, (_, s) => {
    const [{ sensor, fitted }] = placeStations([sensors[s]], calibration);
    const { mirrored = false, rotationDeg = 0, sinDeg = [], cosDeg = [], clockOffsetUs = 0, clockDrift } = fitted;
    const past = (fitted.changes ?? []).filter(({ time }) => secondsOf(time) <= atS);
    const drifts = past.map(({ time, clockDriftPpm = 0 }) => ({ time, ppm: clockDriftPpm })).concat(clockDrift ?? []);
    const ppm = sum(drifts.map((drift) => drift.ppm));
    const listed = { lat: sensors[s].lat, lon: sensors[s].lon };
    const { lat, lon } = sensor;
    return {
      ...{ mirrored, sinDeg, cosDeg },
      rotationDeg: rotationDeg + sum(past.map((change) => change.rotationDeg ?? 0)),
      clockOffsetUs:
        clockOffsetUs +
        sum(past.map((change) => change.clockOffsetUs ?? 0)) +
        sum(drifts.map((drift) => drift.ppm * (atS - secondsOf(drift.time)))),
      clockDrift: ppm ? { ppm, time: formatTime(atS) } : undefined,
      fittedPosition: lat === listed.lat && lon === listed.lon ? undefined : { lat, lon, listed, standardErrorM: 0 },
    };
  });
}
