import { describe, expect, it } from 'vitest';
import { heightAt, readHeights } from '../../src/elevation/index.js';
import { CELL_DEG, gridOf, tiffOf } from './support.js';

const plane = (lat, lon) => 1000 + 3000 * (48 - lat) + 700 * (lon - 10);
const small = { columns: 12, rows: 9 };
const grid = gridOf(plane, small);
const withCells = (...values) => ({ ...grid, heightsM: grid.heightsM.map((own, i) => values[i] ?? own) });

/** The writer puts the width and the height first in its big-endian directory. */
function claiming(width, height) {
  const bytes = tiffOf(grid);
  [width, height].forEach((value, n) => new DataView(bytes.buffer).setUint16(18 + 12 * n, value));
  return bytes;
}

describe('a plane has its heights at their places', () => {
  const southUp = gridOf((lat, lon) => plane(96 - 9 * CELL_DEG - lat, lon), small);
  it.each([
    ['tied at a corner', tiffOf(grid)],
    [
      'tied at a centre',
      tiffOf(grid, { GTRasterTypeGeoKey: 2, ModelTiepoint: [0, 0, 0, grid.westLon, grid.northLat, 0] }),
    ],
    ['tied elsewhere', tiffOf(grid, { ModelTiepoint: [6, 3, 0, 10 + 6 * CELL_DEG, 48 - 3 * CELL_DEG, 0] })],
    [
      'from south to north',
      tiffOf(southUp, {
        ModelPixelScale: [CELL_DEG, -CELL_DEG, 0],
        ModelTiepoint: [0, 0, 0, 10, 48 - 9 * CELL_DEG, 0],
      }),
    ],
    ['in cells of 3 seconds', tiffOf(gridOf(plane, { columns: 120, rows: 90, stepDeg: CELL_DEG / 10 }))],
    ['as a Blob', new Blob([tiffOf(grid)])],
  ])('%s', async (_, content) => {
    const read = structuredClone(await readHeights(content));
    expect([read.columns, read.rows]).toEqual([12, 9]);
    expect(heightAt(read, 47.951, 10.072)).toBeCloseTo(plane(47.951, 10.072), 2);
    expect(heightAt(read, 47.951, 10.072 - 360)).toBeCloseTo(plane(47.951, 10.072), 2);
    expect([heightAt(read, 48.001, 10.05), heightAt(read, 47.95, 9.999), heightAt(read, 47.95, 10.101)]).toEqual([
      NaN,
      NaN,
      NaN,
    ]);
  });
});

it('takes depths as sea level, and knows missing cells', async () => {
  const marked = await readHeights(tiffOf(withCells(-3000, -32768, NaN, 32767), { GDAL_NODATA: '32767\0' }));
  expect([...marked.heightsM.subarray(0, 4)]).toEqual([0, NaN, NaN, NaN]);
  expect((await readHeights(tiffOf(withCells(-9999)))).heightsM[0]).toBeNaN();
});

it.each([
  ['text', new TextEncoder().encode('ncols 12\nnrows 9\n'), /not a GeoTIFF/],
  ['an empty file', new Uint8Array(), /not a GeoTIFF/],
  ['a file cut short', tiffOf(grid).slice(0, -40), /damaged, cut short/],
  ['a projected file', tiffOf(grid, { GTModelTypeGeoKey: 1 }), /projected.*gdalwarp/],
  ['metres that claim to be degrees', tiffOf(grid, { ModelTiepoint: [0, 0, 0, 4e5, 5e6, 0] }), /projected/],
  ['feet', tiffOf(withCells(1, 14000)), /row 1 and column 2 holds 14000/],
  ['no heights', tiffOf(gridOf(() => NaN, small)), /every cell is missing/],
  ['the globe', claiming(43200, 10000), /too large.*gdal_translate/],
])('refuses %s', async (_, content, message) => {
  await expect(readHeights(content, { file: 'dem.tif' })).rejects.toMatchObject({
    file: 'dem.tif',
    reason: expect.stringMatching(message),
  });
});
