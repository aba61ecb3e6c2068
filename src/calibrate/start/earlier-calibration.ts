// Turns a saved calibration into a model: the corrections that it gives at one moment.
import { measurePath } from '../../geodesy/measure-path.js';
import { placeStations } from '../../locate/changes.js';
import { sum } from '../../math/statistics.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import { statesOf } from '../../model/calibration/states.js';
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
    const state = statesOf(fitted).findLast(({ change }) => !change || secondsOf(change.time) <= middleS)!;
    const { mirrored = false, rotationDeg, sinDeg, cosDeg, clockOffsetUs = 0, drifts } = state;
    const ppm = sum(drifts.map((drift) => drift.ppm));
    const driftedUs = sum(drifts.map((drift) => drift.ppm * (middleS - secondsOf(drift.time))));
    const blocks = baseBlocks(clockOffsetUs + driftedUs, rotationDeg, joinCurve(sinDeg, cosDeg));
    if (ppm) blocks.push(createBlock('drift', [ppm]));
    if (sensor.lat !== sensors[s].lat || sensor.lon !== sensors[s].lon) {
      const { distanceM, azimuthDeg } = measurePath(sensors[s], sensor);
      const angle = azimuthDeg * RAD_PER_DEG;
      blocks.push(createBlock('position', [distanceM * Math.sin(angle), distanceM * Math.cos(angle)]));
    }
    return { mirrored, blocks };
  });
}
