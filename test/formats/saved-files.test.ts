import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readPositions, readSensors, readText } from '../../src/formats/index.js';
import { bytesOf, HEADER, inChunks, read, SENSORS, unixNs } from './support.js';

const REPORTS_CSV = `${HEADER}1,S1,2024-07-13T23:50:00.147630617Z,106.6881
1,Zürich,2024-07-13T23:50:00.147603006Z,325.5
2,S1,2024-07-13T23:50:01.000000001Z,
2,S2,,12.25
`;
const REPORT_ROWS = [
  ['1', 'S1', unixNs('2024-07-13T23:50:00', 147630617), 106.6881],
  ['1', 'Zürich', unixNs('2024-07-13T23:50:00', 147603006), 325.5],
  ['2', 'S1', unixNs('2024-07-13T23:50:01', 1), null],
  ['2', 'S2', null, 12.25],
];
const SENSORS_CSV = 'sensor,lat,lon\nS1,47.38,9.7\nS2,47.35,11.71\nZürich,48.08,12.99\nS4,46.5,13.25\n';

const eachLine = (text, change) => `${text.trimEnd().split('\n').map(change).join('\n')}\n`;
const eachCell = (text, change) => eachLine(text, (line) => line.split(',').map(change).join());
const header = (text, change) => text.replace(/.*/, change);
const utf16 = (text) => Buffer.from(text, 'utf16le');
const objectsOf = (text) => {
  const [names, ...rows] = text
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  return rows.map((row) => Object.fromEntries(names.map((name, i) => [name, row[i] || null])));
};

const FORMS = {
  'a clean file': (text) => text,
  'a byte-order mark': (text) => `\uFEFF${text}`,
  'a byte-order mark before a quoted header': (text) => `\uFEFF${eachCell(text, (cell) => `"${cell}"`)}`,
  'UTF-16LE': (text) => utf16(`\uFEFF${text}`),
  'UTF-16BE': (text) => utf16(`\uFEFF${text}`).swap16(),
  'UTF-16 with no mark': utf16,
  "a spreadsheet's Unicode text": (text) => utf16(`\uFEFF${text.replaceAll(',', '\t').replaceAll('\n', '\r\n')}`),
  'Windows-1252': (text) => Buffer.from(text, 'latin1'),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'CR alone': (text) => text.replaceAll('\n', '\r'),
  'CR doubled': (text) => text.replaceAll('\n', '\r\r\n'),
  'no last line end': (text) => text.trimEnd(),
  'control-Z at the end': (text) => `${text}\x1a`,
  'semicolons and decimal commas': (text) => text.replaceAll(',', ';').replaceAll('.', ','),
  'quoted decimal commas': (text) => eachCell(text, (cell) => `"${cell.replace('.', ',')}"`),
  'a sep= line': (text) => `sep=;\n${text.replaceAll(',', ';')}`,
  tabs: (text) => text.replaceAll(',', '\t'),
  bars: (text) => text.replaceAll(',', '|'),
  'padded cells': (text) => eachCell(text, (cell) => ` ${cell}\u00a0`),
  'a header in capitals': (text) => header(text, (line) => line.toUpperCase()),
  synonyms: (text) =>
    header(text, (line) =>
      line
        .replace('stroke', 'Event ID')
        .replace('sensor', 'Station')
        .replace('time', 'Timestamp (UTC)')
        .replace('bearing_deg', 'Azimuth [°]')
        .replace('lat,lon', 'Latitude,Longitude'),
    ),
  'a header as a comment': (text) => `# ${text}`,
  'a title': (text) => `Network export, July\nTime,12:00\nStation,all\n\n${text}`,
  'empty rows': (text) => `\n${eachLine(text, (line) => `${line}\n\n,,\n `)}`,
  'comments between rows': (text) => eachLine(text, (line) => `${line}\n# checked, twice\n#done`),
  'the header again, as in joined files': (text) => text.replace(/^(.*\n)(.*\n)/, '$1$2$1'),
  'columns in another order': (text) => eachLine(text, (line) => line.split(',').reverse().join()),
  'a delimiter after each row': (text) => eachLine(text, (line) => `${line},`),
  'a row number and a note of two lines': (text) => eachLine(text, (line, i) => `${i || ''},${line},"a, ""b""\nc"`),
  gzip: (text) => gzipSync(text),
  'gzip in two members': (text) => Buffer.concat([gzipSync(text.slice(0, 40)), gzipSync(text.slice(40))]),
  NDJSON: (text) =>
    objectsOf(text)
      .map((object) => JSON.stringify(object))
      .join('\n'),
  'a JSON array': (text) => JSON.stringify(objectsOf(text)),
  'an indented JSON array': (text) => JSON.stringify(objectsOf(text), null, 2),
};

describe.each(Object.entries(FORMS))('%s', (_, save) => {
  it('gives the clean reports, whole or a byte at a time', async () => {
    const saved = Buffer.from(save(REPORTS_CSV));
    expect((await read(saved)).rows).toEqual(REPORT_ROWS);
    expect((await read(inChunks(saved, [1]))).rows).toEqual(REPORT_ROWS);
  });

  it('gives the clean sensors', async () => {
    expect(await readSensors(save(SENSORS_CSV))).toEqual(SENSORS);
  });
});

describe('inputs', () => {
  it('may be files, streams or random access', async () => {
    const bytes = bytesOf(REPORTS_CSV);
    const random = { byteLength: bytes.length, slice: (from, to) => bytes.slice(from, to).buffer };
    for (const input of [new Blob([bytes]), new Blob([bytes]).stream(), random]) {
      expect((await read(input)).rows).toEqual(REPORT_ROWS);
    }
  });

  it("are named in messages by a File's name", async () => {
    await expect(readSensors(new File([''], 'net.csv'))).rejects.toThrow(/^net.csv: the file is empty/);
  });

  it('are closed when the header is refused', async () => {
    let closed = false;
    function* chunks() {
      try {
        for (;;) yield bytesOf('a,b\n'.repeat(1000));
      } finally {
        closed = true;
      }
    }
    await expect(read(chunks())).rejects.toThrow(/no header/);
    expect(closed).toBe(true);
  });
});

describe('code pages', () => {
  const network = (id) => Buffer.concat([bytesOf('sensor,lat,lon\n'), Buffer.from(id), bytesOf(',1,2\n')]);

  it('are taken for Windows-1252, with a warning', async () => {
    const warnings = [];
    const [sensor] = await readSensors(network([0x8a, 0x80, 0xe8]), { onWarning: (text) => warnings.push(text) });
    expect(sensor.id).toBe('Š€è');
    expect(warnings).toEqual([expect.stringContaining('--encoding')]);
  });

  it('can be named', async () => {
    expect((await readSensors(network([0x8a, 0xe8]), { encoding: 'windows-1250' }))[0].id).toBe('Šč');
    await expect(readSensors(network([0x41]), { encoding: 'klingon' })).rejects.toThrow(/"klingon" is not known/);
    await expect(readSensors(network([0xe8]), { encoding: 'utf-8' })).rejects.toThrow(/line 2: .*--encoding/);
  });

  const late = (title) =>
    Buffer.concat([
      bytesOf(`${title}\nsensor,lat,lon\n${'# a note\n'.repeat(9000)}`),
      Buffer.from('Zü,1,2\n', 'latin1'),
    ]);

  it('may show only long after the start', async () => {
    const warnings = [];
    const onWarning = (_, code) => warnings.push(code);
    expect((await readSensors(late('Sensors'), { onWarning }))[0].id).toBe('Zü');
    expect(await readText(late('Sensors'), { onWarning })).toMatch(/Zü,1,2\n$/);
    expect(warnings).toEqual(['code-page', 'code-page']);
  });

  it('hold for the whole file', async () => {
    await expect(readSensors(late('Österreich'))).rejects.toThrow(/line 9003: .*--encoding windows-1252/);
    await expect(readSensors(late('Sensors'), { encoding: 'utf-8' })).rejects.toThrow(/line 9003: /);
  });

  it('and marks are taken off a whole text', async () => {
    for (const saved of ['\uFEFF{"ü":1}', utf16('\uFEFF{"ü":1}'), gzipSync(Buffer.from('{"ü":1}', 'latin1'))]) {
      expect(await readText(saved)).toBe('{"ü":1}');
    }
  });
});

describe('times', () => {
  const timeOf = async (text, options?) => (await read(`${HEADER}1,S1,"${text}",\n`, options)).rows[0][2];
  const TIME = unixNs('2024-07-13T23:50:00', 147630617);

  it.each([
    '2024-07-13 23:50:00.147630617',
    '2024-07-13t23:50:00,147630617z',
    '2024-07-13 23:50:00.147630617 UTC',
    '2024-07-13 23:50:00.147630617+00',
    '2024-07-14T01:50:00.147630617+02:00',
    '2024-07-14 05:20:00.147630617 +0530',
    '2024-07-13T20:20:00.147630617-03:30',
    '2024-07-14 1:50:00.147630617 GMT+2',
    '2024-07-13T23:49:60.147630617Z',
    '2024-07-13T23:50:00.147630617004Z',
    '2024/7/13 23:50:00.147630617',
    '13.07.2024 23:50:00,147630617',
    '13/07/2024 23:50:00.147630617',
    '7/13/2024 11:50:00.147630617 PM',
    '13-Jul-2024 23:50:00.147630617',
    'Sat, July 13, 2024 23:50:00.147630617',
    '20240713T235000.147630617Z',
    '20240713235000.147630617',
    '1720914600.147630617',
    '1720914600,147630617',
    '1,720,914,600.147630617',
    '1.720914600147630617e9',
    '1720914600147630617',
  ])('reads %s', async (text) => {
    expect(await timeOf(text)).toBe(TIME);
  });

  it.each([
    ['time_ns', '1720914600147630617'],
    ['time_us', '1720914600147630.617'],
    ['date,time', '13.07.2024,23:50:00.147630617'],
    ['date,seconds', '2024-07-13,85800.147630617'],
    ['time,nanoseconds', '2024-07-13 23:50:00,147630617'],
    ['time,time_ns', '2024-07-13 23:50:00.148,1720914600147630617'],
  ])('reads the columns %s', async (names, cells) => {
    expect((await read(`stroke,sensor,${names}\n1,S1,${cells}\n`)).rows[0][2]).toBe(TIME);
  });

  it('keeps the last digit, also of a bare JSON number', async () => {
    expect(await timeOf('1720828200.000000001')).toBe(1720828200000000001n);
    for (const pair of ['"time":1720828200.000000001', '"time_ns":1720828200000000001']) {
      expect((await read(`{"stroke":1,"sensor":"S1",${pair}}`)).rows[0][2]).toBe(1720828200000000001n);
    }
  });

  it('reads times before 1970, and noon and midnight on a twelve-hour clock', async () => {
    expect(await timeOf('-1.25')).toBe(-1_250_000_000n);
    expect(await timeOf('1970-01-01 12:00:01 AM')).toBe(1_000_000_000n);
    expect(await timeOf('1970-01-01 12:00:00 PM')).toBe(43_200_000_000_000n);
  });

  it.each([
    ['midnight', '2024-07-13T23:59:59.999999001Z', '2024-07-14T00:00:00.000000002Z'],
    ['the start of a leap second', '2016-12-31T23:59:59.999999001Z', '2016-12-31T23:59:60.000000002Z'],
    ['the end of a leap second', '2016-12-31T23:59:60.999999001Z', '2017-01-01T00:00:00.000000002Z'],
  ])('keeps the delay between reports either side of %s', async (_, first, second) => {
    const { rows } = await read(`${HEADER}1,S1,${first},\n1,S2,${second},\n`);
    expect(rows[1][2] - rows[0][2]).toBe(1001n);
  });

  it("keeps the others' nanoseconds beside a clock that is decades off", async () => {
    const { rows } = await read(`${HEADER}1,S1,5.1,\n1,S2,1720914600.147630617,\n1,S4,1720914600.147630619,\n`);
    expect(rows.slice(1).map((row) => row[2])).toEqual([TIME, TIME + 2n]);
  });

  it('takes the order of day and month from the option, or from a row that shows it', async () => {
    expect(await timeOf('03/04/2024 00:00:00', { dateOrder: 'dmy' })).toBe(unixNs('2024-04-03T00:00:00', 0));
    expect(await timeOf('03/04/24 00:00:00', { dateOrder: 'mdy' })).toBe(unixNs('2024-03-04T00:00:00', 0));
    const { rows } = await read(`${HEADER}1,S1,03/04/2024 00:00:00,\n2,S1,13/04/2024 00:00:00,\n`);
    expect(rows[0][2]).toBe(unixNs('2024-04-03T00:00:00', 0));
  });
});

describe('numbers', () => {
  it.each(['NA', 'n/a', 'NaN', 'null', 'None', '#N/A', '-', '\\N', '""'])('takes %s for not measured', async (cell) => {
    expect((await read(`${HEADER}1,S1,${cell},${cell}\n`)).rows).toEqual([['1', 'S1', null, null]]);
  });

  it.each(['-34.5', '\u221234.5', '+325.5', '3.255E+02', '325.5°'])('reads the bearing %s', async (cell) => {
    expect((await read(`${HEADER}1,S1,,${cell}\n`)).rows[0][3]).toBe(325.5);
  });

  it('reads hemispheres, minutes and seconds, and heights with thousands', async () => {
    const text = `sensor;lat;lon;alt\nA;47°22'30"N;9 45 W;1.234,5\nB;S 0,5°;-0:30;2 502 m\nC;1,5;2;625,144\n`;
    expect(await readSensors(text)).toEqual([
      { id: 'A', lat: 47.375, lon: -9.75, heightM: 1234.5 },
      { id: 'B', lat: -0.5, lon: -0.5, heightM: 2502 },
      { id: 'C', lat: 1.5, lon: 2, heightM: 625.144 },
    ]);
  });

  it("reads a sensor's sigmas and a source's height", async () => {
    const [sensor] = await readSensors('sensor,lat,lon,sigma_angle_deg,Sigma time (µs)\nA,1,2,0.5,0.25\n');
    expect(sensor).toMatchObject({ sigmaAngleDeg: 0.5, sigmaTimeUs: 0.25 });
    const { rows } = await read('stroke,sensor,time_ns,source_height_m\n1,S1,7,\n1,S2,9,11140.44\n');
    expect(rows[0]).toEqual(['1', 'S1', 7n, null, 11140.44]);
  });

  it("reads Python's NaN in JSON, and a key that first appears after the head", async () => {
    const early = Array.from({ length: 2000 }, (_, k) => `{"stroke":${k},"sensor":"S1","time_ns":${10 * k + 1}}\n`);
    const { rows } = await read(`${early.join('')}{"stroke":"NaN x","sensor":"S2","time_ns":NaN,"Azimuth":4}`);
    expect(rows.at(-1)).toEqual(['NaN x', 'S2', null, 4]);
  });
});

it.each(['NA', 'none', 'null', '-', '007', '#1', '__proto__'])('takes the id %s as text', async (id) => {
  const sensors = [{ id, lat: 0, lon: 0 }];
  expect((await read(`${HEADER}${id},${id},,1\n`, { sensors })).rows).toEqual([[id, id, null, 1]]);
});

describe('columns', () => {
  it('with the documented name outrank synonyms', async () => {
    expect((await read('event,stroke,station,sensor,angle,bearing_deg\n7,1,x,S1,8,9\n')).rows).toEqual([
      ['1', 'S1', null, 9],
    ]);
  });

  it('named id are the stroke where they repeat, and a row number where they do not', async () => {
    expect((await read('id,sensor,time\n1,S1,1.1\n1,S2,1.2\n')).kind).toBe('grouped');
    expect((await read('id,sensor,time\n1,S1,1.1\n2,S2,1.2\n')).kind).toBe('raw');
  });

  it('that nearly match are pointed out', async () => {
    const { warnings } = await read('stroke,sensor,time,bearing_mil\n1,S1,1.1,3\n');
    expect(warnings).toEqual([expect.stringMatching(/"bearing_mil" is ignored.*bearing_deg/)]);
  });

  it('carry their unit in their name', async () => {
    const { rows } = await read(`stroke,sensor,bearing_rad\n1,S1,${Math.PI / 2}\n`);
    expect(rows[0][3]).toBeCloseTo(90, 10);
  });

  it.each(['S2.csv', 'data/2024-07-12_s2.csv.gz', 'C:\\data\\S2\\day1.tsv'])(
    'may leave the sensor to %s',
    async (file) => {
      expect(await read('time,bearing\n1.5,2\n', { file })).toMatchObject({
        kind: 'raw',
        rows: [[null, 'S2', 1_500_000_000n, 2]],
      });
    },
  );

  it('do not take the sensor from a date, or from a name that has two', async () => {
    const sensors = ['12', '3'].map((id) => ({ id, lat: 0, lon: 0 }));
    expect((await read('time\n1.5\n', { sensors, file: '2024-07-12_3.csv' })).rows[0][1]).toBe('3');
    for (const file of ['2024-07-12.csv', '12-3.csv', '12/3.csv']) {
      await expect(read('time\n1.5\n', { sensors, file })).rejects.toThrow(/column sensor is missing/);
    }
  });
});

describe('positions', () => {
  it('are read with their times, less the strokes that have none', async () => {
    const text = 'Stroke;Time;Latitude;Longitude\na;1970-01-01 00:00:01,5;47,5;-9\nb;;;\nc;;1;2\n';
    expect(await readPositions(text)).toEqual([
      { id: 'a', lat: 47.5, lon: -9, time: { epochS: 1, ns: 500_000_000 } },
      { id: 'c', lat: 1, lon: 2 },
    ]);
  });
});
