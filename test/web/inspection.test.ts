import { expect, it } from 'vitest';
import { createLocator } from '../../src/locate/locator.js';
import { parseTime } from '../../src/model/time.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { inspectStroke, lineOfPosition } from '../../src/web/strokes/inspection.js';
import { WGS84 } from '../support/truth.js';

const sensors = exampleNetwork();
const calibration = { format: 'sferic-calibration', version: 1, sensors: { S1: { rotationDeg: 30 } } };
const { reports } = simulate(sensors, { strokes: 20, calibration, sigmaAngleDeg: 0.1 });
const inspect = (options, k) =>
  inspectStroke({ sensors, options, locator: createLocator(sensors, options) }, reports, k);

it('draws each line of the close-up where its measurement would be met exactly', () => {
  for (let k = 0; k < reports.count; k++) {
    const { stroke, reports: seen } = inspect({ calibration, path: 'geodesic' }, k);
    const pathsTo = (measurement) =>
      lineOfPosition(measurement, 100).map(([east, north]) => {
        const azimuth = (Math.atan2(east, north) * 180) / Math.PI;
        const { lat2, lon2 } = WGS84.Direct(stroke.lat, stroke.lon, azimuth, Math.hypot(east, north));
        return WGS84.Inverse(measurement.sensor.lat, measurement.sensor.lon, lat2, lon2);
      });
    for (const { sensor, time, measuredDeg, bearing, arrival } of seen) {
      const trueDeg = measuredDeg + (sensor.id === 'S1' ? 30 : 0);
      for (const { azi1 } of pathsTo(bearing)) expect(Math.sin(((azi1 - trueDeg) * Math.PI) / 180)).toBeCloseTo(0, 4);
      const [arrived, struck] = [time, stroke.time].map(parseTime);
      const rangeM = (arrived.epochS - struck.epochS + (arrived.ns - struck.ns) / 1e9) * 299_792_458;
      for (const { s12 } of pathsTo(arrival)) expect(Math.abs(s12 - rangeM)).toBeLessThan(1);
    }
  }
});

it('marks the measurements that the method does not use', () => {
  const [first] = inspect({ calibration, method: 'time' }, 0).reports;
  expect([first.bearing.leftOut, first.arrival.leftOut]).toEqual(['unused', false]);
});
