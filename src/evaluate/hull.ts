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
    let isNear = false;
    let leftEast = 0;
    let leftNorth = 0;
    let rightEast = 0;
    let rightNorth = 0;
    for (let i = 0; i < points.length && !isNear; i++) isNear = here.up(points[i].x, points[i].y, points[i].z) > 0;
    for (let i = 0; i < points.length && isNear; i++) {
      const { x, y, z } = points[i];
      const east = here.east(x, y);
      const north = here.north(x, y, z);
      const pastLeft = leftEast * north > leftNorth * east;
      const pastRight = rightEast * north < rightNorth * east;
      if (pastLeft && pastRight) return true;
      if (pastLeft || i === 0) {
        leftEast = east;
        leftNorth = north;
      }
      if (pastRight || i === 0) {
        rightEast = east;
        rightNorth = north;
      }
    }
    return false;
  };
}
