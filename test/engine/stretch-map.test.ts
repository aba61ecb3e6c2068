// Only the part of a path that lies on a stretch map is delayed by it.
import { expect, test } from 'vitest';
import { walkPath } from '../../src/engine/stretch-map.js';
import { createLocator, toReportBatch } from '../../src/index.js';
import { microseconds, travel, truePath } from '../support/forward-model.js';

const centre = { lat: 47, lon: 13 };
/** It reaches 40 km east and west of its centre, and 30 km north and south. */
const grid = { centreLat: centre.lat, centreLon: centre.lon, cellM: 10e3, columns: 9, rows: 7 };

test.each([
  ['stays inside', { column: 6, row: 5 }, 1, { column: 4, row: 3.5 }],
  ['leaves to the east', { column: 26, row: 2 }, 1 / 4, { column: 5, row: 2 }],
  ['leaves to the west', { column: -8, row: 7 }, 1 / 5, { column: 1, row: 2.5 }],
  ['leaves to the north', { column: 14, row: 14 }, 1 / 3, { column: 4, row: 4 }],
  ['leaves to the south', { column: 2, row: -2 }, 1 / 2, { column: 2, row: 1 }],
])(
  'a path that %s weighs the nodes by its share on the map, about the middle of that part',
  (_, to, inside, middle) => {
    const sums = { weight: 0, column: 0, row: 0 };
    walkPath(grid, { column: 2, row: 2 }, to, (node, weight) => {
      sums.weight += weight;
      sums.column += weight * (node % grid.columns);
      sums.row += weight * Math.floor(node / grid.columns);
    });
    expect(sums.weight).toBeCloseTo(inside, 12);
    expect(sums.column / inside).toBeCloseTo(middle.column, 12);
    expect(sums.row / inside).toBeCloseTo(middle.row, 12);
  },
);

test.each(['wasm', 'ts'])('the %s engine delays a path by the metres of it that lie on an even map', (engine) => {
  const STRETCH = 0.01;
  const flat = (eastM, northM) =>
    travel(centre, (Math.atan2(eastM, northM) * 180) / Math.PI, Math.hypot(eastM, northM));
  const places = [
    [0, 0],
    [25e3, 10e3],
    [-30e3, -20e3],
    [-10e3, 22e3],
  ];
  const sensors = places.map((place, s) => ({ id: `S${s}`, ...flat(...place) }));
  const strokes = [
    [5e3, -9e3],
    [120e3, 10e3],
    [-90e3, 0],
    [10e3, 100e3],
    [0, -70e3],
    [80e3, 90e3],
  ];
  const STEPS = 2000;
  const shareOnMap = ([x0, y0], [x1, y1]) =>
    Array.from({ length: STEPS }, (_, i) => (i + 0.5) / STEPS).filter(
      (t) => Math.abs(x0 + t * (x1 - x0)) < 40e3 && Math.abs(y0 + t * (y1 - y0)) < 30e3,
    ).length / STEPS;
  const measured = strokes.map((stroke) => ({
    reports: sensors.map((sensor, s) => {
      const lengthM = truePath(sensor, flat(...stroke)).distanceM * (1 + STRETCH * shareOnMap(places[s], stroke));
      return { sensor: sensor.id, time: microseconds(lengthM / 299.792458) };
    }),
  }));
  const known = (axis) => Float64Array.from(strokes, (stroke) => flat(...stroke)[axis]);
  const reports = { ...toReportBatch(sensors, measured), knownLat: known('lat'), knownLon: known('lon') };
  const stretchMap = { ...grid, stretch: new Array(grid.columns * grid.rows).fill(STRETCH) };
  const calibration = { format: 'sferic-calibration', version: 1, stretch: 0, sensors: {}, stretchMap };
  const { residuals } = createLocator(sensors, { engine, calibration, reject: false }).inspect(reports);
  // The delays differ by over a microsecond between sensors, and the tables blur the map's edge by a few metres of path.
  expect(Math.max(...residuals.timeUs.map(Math.abs))).toBeLessThan(0.02);
});
