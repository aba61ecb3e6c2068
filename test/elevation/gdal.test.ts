// Files as GDAL writes them. gdal/make.sh says what they hold.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { heightAt, readHeights } from '../../src/elevation/index.js';
import { sharedFile } from '../support/shared-data.js';

const FOLDER = new URL('gdal/', import.meta.url);
const read = (name) => readHeights(readFileSync(new URL(name, FOLDER)));

it.each(readdirSync(FOLDER).filter((name) => /^(?!refused).*tif$/.test(name)))('reads %s', async (name) => {
  const expected = Array.from({ length: 32 * 32 }, (_, i) => {
    const [row, column] = [Math.floor(i / 32), i % 32];
    return name.startsWith('missing') && row < 16 && column < 16 ? NaN : 400 + 10 * row + column;
  });
  expect(Array.from((await read(name)).heightsM, (heightM) => Number(heightM.toFixed(1)))).toEqual(expected);
});

it.each([
  ['refused-unit.tif', /"fathom".*convert them to metres/],
  ['refused-big-endian.tif', /byte order.*ENDIANNESS=LITTLE/],
])('refuses %s', (name, message) => expect(read(name)).rejects.toThrow(message));

const CASES = sharedFile('../cases/heights');

describe.skipIf(!existsSync(CASES))('real heights', () => {
  const readCase = (name) => readHeights(readFileSync(`${CASES}/${name}`));

  it.each(['lerc.tif', 'mask.tif'])('%s has the missing cells of deflate.tif', async (name) => {
    const grid = await readCase(name);
    expect(heightAt(grid, 47.0042, 11.6042)).toBeNaN();
    expect(grid.heightsM.join()).toBe((await readCase('deflate.tif')).heightsM.join());
  });

  it('lowland.tif keeps its scale in ScaleZ', async () => {
    expect(heightAt(await readCase('lowland.tif'), 48.5042, 12.0042)).toBeCloseTo(406, 0);
  });

  it('a big-endian file with a strip for each row is read', async () => {
    const [{ heightsM }, plain] = [await readCase('be-strip1.tif'), await readCase('deflate.tif')];
    expect(plain.heightsM.every((heightM, i) => Number.isNaN(heightM) || heightM === heightsM[i])).toBe(true);
  });
});
