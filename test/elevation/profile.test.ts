import { expect, it } from 'vitest';
import { extraLengths, traceElevation } from '../../src/elevation/index.js';
import { network } from '../support/forward-model.js';
import { metresBetween } from '../support/truth.js';
import { CELL_DEG, gridOf } from './support.js';

const RADIUS_M = 6371e3;
const at = (lat) => ({ lat, lon: 11 });
const CREST = 47 + CELL_DEG / 2;
/** A ridge from west to east, 2000 m high, with straight flanks of twelve cells. */
const ridge = (lat) => 2000 * Math.max(1 - Math.abs(lat - CREST) / (12 * CELL_DEG), 0);
const [south, north] = [at(CREST - 0.2), at(CREST + 0.3)];

it('a ridge adds what the law of cosines says, from either end', () => {
  const side = (metres, heightM) =>
    Math.sqrt(heightM ** 2 + 4 * RADIUS_M * (RADIUS_M + heightM) * Math.sin(metres / RADIUS_M / 2) ** 2) - metres;
  const tautM = side(metresBetween(south, at(CREST)), 2000) + side(metresBetween(north, at(CREST)), 2000);
  const groundM = 2 * side(metresBetween(at(CREST), at(CREST + 12 * CELL_DEG)), 2000);
  for (const ends of [
    [south, north],
    [north, south],
  ]) {
    const found = extraLengths(gridOf(ridge), ...ends);
    // A sample may miss the crest by a quarter of a cell.
    expect(found.tautM / tautM).toBeCloseTo(0.99, 1);
    expect(found.groundM / groundM).toBeCloseTo(0.99, 1);
  }
});

it('the string dips into no valley, and a plateau adds its height over the radius', () => {
  const plateauM = (metresBetween(south, north) * 2000) / RADIUS_M;
  expect(
    extraLengths(
      gridOf(() => 2000),
      south,
      north,
    ).groundM,
  ).toBeCloseTo(plateauM, 3);
  expect(
    extraLengths(
      gridOf((lat) => 2000 - ridge(lat)),
      south,
      north,
    ).tautM,
  ).toBeCloseTo(plateauM, 1);
  expect(extraLengths(gridOf(ridge), south, south)).toEqual({ tautM: 0, groundM: 0 });
});

it('makes no cliff of missing cells or of the edge', () => {
  const holed = gridOf((lat) => (ridge(lat) > 0 ? NaN : 2000));
  expect(extraLengths(holed, south, north).groundM).toBeCloseTo((metresBetween(south, north) * 2000) / RADIUS_M, 3);
  const leaving = extraLengths(holed, north, at(50)).groundM;
  expect(Math.abs(leaving - (metresBetween(north, at(48)) * 2000) / RADIUS_M)).toBeLessThan(0.2);
  expect(extraLengths(holed, at(50), at(51))).toEqual({ tautM: 0, groundM: 0 });
});

it('names the sensors that have no height', () => {
  const warnings = [];
  const options = { file: 'dem.tif', onWarning: (message) => warnings.push(message) };
  const coarse = gridOf(ridge, { columns: 4, rows: 3, stepDeg: 0.5 });
  traceElevation(coarse, network([47, 11], [50, 11]), options);
  expect(warnings).toEqual([expect.stringMatching(/dem.tif has no height at "S2".*latitudes 46.75 to 47.75/)]);
  expect(() => traceElevation(coarse, network([11, 47]), options)).toThrow(/dem.tif: no sensor has a height/);
});
