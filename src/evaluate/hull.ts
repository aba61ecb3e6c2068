import { ecefPointOf } from '../geodesy/measure-path.js';
import type { Position } from '../model/sensor.js';

/**
 * Returns a test for lying within the sensors' convex hull, which holds anywhere on the globe: seen from inside, the
 * sensors do not fit into a wedge of less than 180 degrees.
 */
export function hullTest(sensors: readonly Position[]): (lat: number, lon: number) => boolean {
  const points = sensors.map((sensor) => ecefPointOf(sensor, { earth: 'sphere' }));
  const here = ecefPointOf({ lat: 0, lon: 0 }, { earth: 'sphere' });
  return (lat, lon) => {
    here.setGeodetic(lat, lon);
    // The wedge test alone would also accept the antipode of a point inside, so require a sensor in this hemisphere.
    if (!points.some(({ x, y, z }) => here.up(x, y, z) > 0)) return false;
    let [leftEast, leftNorth, rightEast, rightNorth] = [0, 0, 0, 0];
    for (let i = 0; i < points.length; i++) {
      const { x, y, z } = points[i];
      const east = here.east(x, y);
      const north = here.north(x, y, z);
      const pastLeft = leftEast * north > leftNorth * east;
      const pastRight = rightEast * north < rightNorth * east;
      if (pastLeft && pastRight) return true;
      if (pastLeft || i === 0) [leftEast, leftNorth] = [east, north];
      if (pastRight || i === 0) [rightEast, rightNorth] = [east, north];
    }
    return false;
  };
}
