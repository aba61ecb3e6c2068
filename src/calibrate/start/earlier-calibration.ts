// Turns a saved calibration into a model: the corrections that it gives at one moment.
import { measurePath } from '../../geodesy/measure-path.js';
import { placeStations } from '../../locate/changes.js';
import { sum } from '../../math/statistics.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import { secondsOf } from '../../model/periods.js';
import { RAD_PER_DEG } from '../../model/units.js';
import { createBlock } from '../blocks/block.js';
import { joinCurve } from '../blocks/curve.js';
import { baseBlocks, updateSensors, type Model } from '../blocks/model.js';
import type { Setup } from '../options.js';

/** `blank` with the corrections that the calibration gives at its `middleS`. */
export function startFrom({ sensors }: Setup, blank: Model, calibration: Calibration): Model {
  const { middleS } = blank;
  return updateSensors(blank, (_, s) => {
    const [{ sensor, fitted }] = placeStations([sensors[s]], calibration);
    const { mirrored = false, rotationDeg = 0, sinDeg, cosDeg, clockOffsetUs = 0, clockDrift } = fitted;
    const past = (fitted.changes ?? []).filter(({ time }) => secondsOf(time) <= middleS);
    const drifts = past.map(({ time, clockDriftPpm = 0 }) => ({ time, ppm: clockDriftPpm })).concat(clockDrift ?? []);
    const ppm = sum(drifts.map((drift) => drift.ppm));
    const stepsUs = sum(past.map((change) => change.clockOffsetUs ?? 0));
    const driftedUs = sum(drifts.map((drift) => drift.ppm * (middleS - secondsOf(drift.time))));
    const turnedDeg = sum(past.map((change) => change.rotationDeg ?? 0));
    const blocks = baseBlocks(clockOffsetUs + stepsUs + driftedUs, rotationDeg + turnedDeg, joinCurve(sinDeg, cosDeg));
    if (ppm) blocks.push(createBlock('drift', [ppm]));
    if (sensor.lat !== sensors[s].lat || sensor.lon !== sensors[s].lon) {
      const { distanceM, azimuthDeg } = measurePath(sensors[s], sensor);
      const angle = azimuthDeg * RAD_PER_DEG;
      blocks.push(createBlock('position', [distanceM * Math.sin(angle), distanceM * Math.cos(angle)]));
    }
    return { mirrored, blocks };
  });
}
