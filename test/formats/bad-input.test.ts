import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readPositions, readSensors } from '../../src/formats/index.js';
import { SfericError } from '../../src/model/errors.js';
import { bytesOf, HEADER, read, readSkipping } from './support.js';

const GOOD = '1,S1,1720828200.000000001,5\n';

async function expectError(reading, line, cause) {
  const error = await reading.then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(SfericError);
  expect({ file: error.file, line: error.line }).toEqual({ file: 'in.csv', line });
  expect(error.reason).toMatch(cause);
}

describe.each([
  ['1,S9,1.1,5', /unknown sensor "S9".*"S1", "S2"/],
  ['1,s2,1.1,5', /is it "S2"\?/],
  ['1,__proto__,1.1,5', /unknown sensor/],
  ['1,,1.1,5', /names no sensor/],
  ['1,S1,1720828200.1,5', /sensor "S1" reports stroke "1" twice/],
  [',S2,1.1,5', /no stroke id/],
  [`${'x'.repeat(1001)},S2,1.1,5`, /limit of 1000 characters/],
  ['1,S2,noon,5', /time "noon" cannot be read/],
  ['1,S2,2023-02-29T00:00:00Z,5', /cannot be read/],
  ['1,S2,2024-07-12T24:00:00Z,5', /cannot be read/],
  ['1,S2,2024-07-12T23:50:61Z,5', /cannot be read/],
  ['1,S2,2024-07-12 23:50:00.1 CST,5', /give an offset/],
  ['1,S2,23:50:00.1,5', /has no date/],
  ['1,S2,1720828200000001,5', /time_us or time_ns/],
  ['1,S2,1.1,north', /bearing "north" is not a number/],
  ['1,S2,1.1,0x10', /not a number/],
  ['1,S2,1.1,1e999', /not a number/],
  ['1,S2,1.1,-999', /outside -360 to 360/],
  ['1,S2,1.1', /3 cells and the header has 4/],
  ['1,S2,1.1,5,25', /5 cells.*decimal comma/],
  ['1,"S2,1.1,5', /quote is not closed/],
  ['1,"S2"x,1.1,5', /quote is not closed/],
])('the bad row %j', (row, cause) => {
  const text = `Title\n${HEADER}${GOOD}\n${row}\r\n1,S4,1720828200.000000003,"6"\n`;

  it('stops the run with its line and cause', () => expectError(read(text), 5, cause));

  it('can be skipped and kept, at no cost to its neighbours', async () => {
    const { rows, bad } = await readSkipping(text);
    expect(bad).toEqual([{ file: 'in.csv', line: 5, reason: expect.stringMatching(cause), text: row }]);
    expect(rows.map(([, sensor]) => sensor)).toEqual(['S1', 'S4']);
  });
});

const manyRows = (count, row) => Array.from({ length: count }, (_, i) => `${row(i)}\n`).join('');
const timed = (count, time) => manyRows(count, (i) => `${i >> 1},S${1 + (i % 2)},${time(i)},5`);

describe('a file of reports is refused, even when skipping rows, for', () => {
  it.each([
    ['nothing in it', ' \n\n', undefined, /is empty/],
    ['no header', GOOD, 1, /no header/],
    ['no sensor column', 'stroke,time\n1,2\n', 1, /column sensor is missing/],
    ['nothing measured', 'stroke,sensor,strength\n', 1, /time.*bearing_deg is missing.*"strength"/],
    ['bearings with neither stroke nor time', 'sensor,bearing\nS1,2\n', 1, /column stroke is missing/],
    ['a column twice', 'stroke,sensor,time,Time\n', 1, /two columns are named "time"/],
    ['a header that sorting moved down', `${GOOD}${HEADER}${GOOD}`, 1, /above the header in line 2/],
    ['an ambiguous date', `${HEADER}1,S1,03/04/2024 10:00:00.1,5\n`, 2, /"03\/04\/2024" is ambiguous.*--date-order/],
    ['an ambiguous height', 'stroke,sensor,time,source_height_m\n1,S1,1.5,"1,200"\n', 2, /decimals or thousands/],
    [
      'milliseconds',
      HEADER + timed(40, (i) => `2024-07-12 23:50:00.${101 + i}`),
      2,
      /rounded to milliseconds.*spreadsheet/,
    ],
    [
      '15 digits of Unix seconds',
      HEADER + timed(40, (i) => `1720828200.${14701 + i}`),
      2,
      /rounded to 10 microseconds/,
    ],
    [
      'nanoseconds in scientific notation',
      `stroke,sensor,time_ns,bearing\n${timed(40, () => '1.72083E+18')}`,
      2,
      /whole seconds/,
    ],
    ['rounding that starts midway', HEADER + timed(900, (i) => (i < 800 ? `${i}.0000001` : `${i}.25`)), 802, /rounded/],
    ["a spreadsheet's minutes", `${HEADER}1,S1,50:00.1,5\n`, 2, /by a spreadsheet/],
    ["a spreadsheet's day numbers", HEADER + timed(8, (i) => `45485.99305726${i}`), 2, /count of days/],
    ['an endless line', `${HEADER}${GOOD}${'x'.repeat(3 << 20)}`, 3, /limit of 1 MiB/],
    ['an endless first line', 'x'.repeat(3 << 20), 1, /limit of 1 MiB/],
    ['a workbook', Uint8Array.of(0x50, 0x4b, 3, 4, 0), undefined, /save the sheet as CSV/],
    ['zstd', Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0), undefined, /zstd/],
    ['a picture', Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10, 0, 0, 0, 13), undefined, /not text/],
  ])('%s', (_, input, line, cause) => expectError(readSkipping(input), line, cause));

  it('no sensors', () => expectError(read(HEADER + GOOD, { sensors: undefined }), undefined, /--sensors/));

  it('too many reports of one stroke', async () => {
    const sensors = Array.from({ length: 5000 }, (_, i) => ({ id: `s${i}`, lat: 0, lon: 0 }));
    const stroke = (count) => HEADER + manyRows(count, (i) => `1,s${4999 - i},,5`);
    expect((await read(stroke(4096), { sensors })).rows).toHaveLength(4096);
    await expectError(readSkipping(stroke(5000), { sensors }), 4098, /limit of 4096/);
  });

  it('gzip that is cut anywhere, or has a wrong byte', async () => {
    const whole = gzipSync(HEADER + timed(4000, (i) => `${i}.000000007`));
    for (const length of [3, 11, whole.length >> 1, whole.length - 8, whole.length - 1]) {
      await expectError(readSkipping(whole.subarray(0, length)), undefined, /gzip data is cut short or damaged/);
    }
    whole[whole.length - 6] ^= 1;
    await expectError(readSkipping(whole), undefined, /damaged/);
  });
});

it("passes on the source's own failure from under gzip", async () => {
  function* failing() {
    yield gzipSync(HEADER + timed(90_000, (i) => `${i}.${i * i}7`)).subarray(0, 100_000);
    throw new Error('disk on fire');
  }
  await expect(read(failing())).rejects.toThrow('disk on fire');
});

describe('round times', () => {
  const ruined = HEADER + timed(40, (i) => `1720828200.${101 + i}`);

  it('are read on request', async () => {
    expect((await read(ruined, { coarseTimes: true })).rows).toHaveLength(40);
  });

  it('draw only a warning in a tiny file that may be made up', async () => {
    const { rows, warnings } = await read(HEADER + timed(4, () => '2024-07-12T00:00:00.5Z'));
    expect(rows).toHaveLength(4);
    expect(warnings).toEqual([expect.stringMatching(/rounded to 100 milliseconds/)]);
  });

  it('are not seen in whole microseconds, or where there are only bearings', async () => {
    expect((await read(HEADER + timed(5000, (i) => `1720828200.${100_000 + 7 * i}`))).warnings).toEqual([]);
    expect((await read(HEADER + timed(40, () => ''))).warnings).toEqual([]);
  });
});

describe('warnings', () => {
  it('tell of a header with no rows', async () => {
    expect(await read(HEADER)).toMatchObject({ rows: [], warnings: ['in.csv: the file holds no reports'] });
  });
});

describe('NDJSON', () => {
  const good = '{"stroke":1,"sensor":"S1","bearing":5}\n';

  it.each([
    ['{"stroke":1,"sensor":"S2"', /not valid JSON/],
    ['[1,2]', /not a JSON object/],
    ['{"stroke":{},"sensor":"S2"}', /"stroke" must hold/],
    [`{"a":${'['.repeat(100_000)}`, /deeper than the limit of 64/],
  ])('refuses bad line %#', (line, cause) => expectError(read(`${good}\n${line}\n`), 3, cause));

  it('counts the lines of an indented array', () =>
    expectError(
      read(JSON.stringify([JSON.parse(good), { stroke: 1, sensor: '}"' }], null, 1)),
      7,
      /unknown sensor "}\\""/,
    ));
});

it('refuses a raw row with no time', () => expectError(read('sensor,time,bearing\nS1,1.1,2\nS2,,3\n'), 3, /no time/));

it('counts lines through quoted line ends and many blocks', async () => {
  const rows = manyRows(60_000, (i) => `${i},S1,${i}.0000001,5,${i % 1000 ? '' : '"a\nb"'}`);
  await expectError(read(bytesOf(`stroke,sensor,time,bearing,note\n${rows}x,S9,1,1,\n`)), 60_062, /unknown sensor/);
});

describe('a file of sensors or positions is refused for', () => {
  it.each([
    ['A,122,47', 2, /latitude 122.*swapped/],
    ['A,9E,47N', 2, /swapped/],
    ['A,1,2\nB,1,2\nA,3,4', 4, /"A" is listed twice, first in line 2/],
    ['A,,2', 2, /lat and lon must be numbers/],
    ['A,1,5300000', 2, /longitude/],
    ['A,47,5,9,7', 2, /decimal comma/],
  ])('the rows %j', async (rows, line, cause) => {
    await expectError(readSensors(`sensor,lat,lon\n${rows}\n`, { file: 'in.csv' }), line, cause);
    await expectError(readPositions(`stroke,lat,lon\n${rows}\n`, { file: 'in.csv' }), line, cause);
  });

  it.each([
    ['no longitude', 'sensor,lat\nA,1\n', 1, /column lon is missing/],
    ['no rows', 'sensor,lat,lon\n', undefined, /no sensors/],
    ['a sigma of zero', 'sensor,lat,lon,sigma_time_us\nA,1,2,0\n', 2, /above zero/],
    ['too many sensors', `sensor,lat,lon\n${manyRows(65_536, (i) => `${i},1,2`)}`, 65_537, /limit of 65535/],
  ])('%s', (_, text, line, cause) => expectError(readSensors(text, { file: 'in.csv' }), line, cause));
});
