// Sends every declared column of reports through every path. A new column is tested here without a change.
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it } from 'vitest';
import { createRawEncoder, createReportEncoder, readReports } from '../../src/formats/index.js';
import { createBlockReader } from '../../src/formats/read/blocks.js';
import { sniffReports } from '../../src/formats/read/layout.js';
import { concatReports, correlate, createCorrelator, createLocator, mergeRawStreams } from '../../src/index.js';
import { selectReports, sliceReports, toReportBatch } from '../../src/index.js';
import { OPTIONAL_COLUMNS, REPORT_COLUMNS } from '../../src/model/reports/columns.js';
import { byStroke, csvOf, exampleRows, HEADERS, inTimeOrder, OPTIONAL, recordOf, recordsOf } from './example.js';
import { rowsOf, SENSORS, without } from './example.js';

const ROWS = exampleRows(40);
const RAW = inTimeOrder(without(ROWS, 'stroke'));
const RAW_HEADERS = HEADERS.slice(1);
const PER_STROKE = OPTIONAL_COLUMNS.filter(({ per }) => per === 'stroke').map(({ header }) => header);
const BATCH = toReportBatch(SENSORS, recordsOf(ROWS));

async function collect(batches) {
  const all = [];
  for await (const batch of batches) all.push(batch);
  return all;
}

async function read(input) {
  const warnings = [];
  const stream = await readReports(input, { sensors: SENSORS, onWarning: (text) => warnings.push(text) });
  const batches = await collect(stream.batches);
  return { batches, rows: batches.flatMap((batch) => rowsOf(batch)), warnings };
}

const ndjsonOf = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

function parquetOf(rows, headers) {
  const columnData = headers.map((name) => {
    const isText = rows.some((row) => typeof row[name] === 'string');
    const data = rows.map(({ [name]: value }) => (value === undefined ? null : isText ? String(value) : value));
    return { name, data, type: isText ? 'STRING' : 'DOUBLE' };
  });
  return new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 100 }));
}

const inExponents = (rows) =>
  rows.map((row) => {
    const spelt = OPTIONAL_COLUMNS.map(({ header }) => [header, row[header]?.toExponential()]);
    return { ...row, ...Object.fromEntries(spelt) };
  });

const FORMATS = [
  ['CSV', csvOf],
  ['CSV with the columns reversed', (rows, headers) => csvOf(rows, headers.toReversed())],
  ['CSV with exponents', (rows, headers) => csvOf(inExponents(rows), headers)],
  ['NDJSON', ndjsonOf],
  ['Parquet', parquetOf],
];

it('has the documented headers, and a value of each in the example', () => {
  expect(HEADERS).toEqual(expect.arrayContaining(['source_height_m', 'amplitude', 'sigma_time_us', 'sigma_angle_deg']));
  for (const header of HEADERS) expect(ROWS.filter((row) => header in row).length).toBeGreaterThan(ROWS.length / 2);
});

describe.each(FORMATS)('%s carries every column', (_, fileOf) => {
  const strokes = byStroke(ROWS);
  // Each stroke's last sensor, then each one's last but one, and so on.
  const scattered = SENSORS.flatMap((_, j) => strokes.flatMap((rows) => rows.at(-1 - j) ?? []));
  it.each([
    ['of grouped rows', ROWS],
    ['when it sorts the sensors', strokes.flatMap((rows) => rows.toReversed())],
    ['when it regroups', scattered],
  ])('%s', async (_, given) => {
    const { rows, warnings } = await read(fileOf(given, HEADERS));
    expect([rows, warnings]).toEqual([ROWS, []]);
  });

  it('of a raw stream', async () => {
    expect((await read(fileOf(RAW, RAW_HEADERS))).rows).toEqual(RAW);
  });
});

it.each([false, true])('a block carries every column, with generalOnly %s, in borrowed memory', async (generalOnly) => {
  const bytes = Buffer.from(csvOf(ROWS));
  const layout = await sniffReports(bytes, true, { sensors: SENSORS });
  const reader = await createBlockReader(layout, { generalOnly, borrow: true, skipBadRows: true });
  const blockOf = (rows) => Buffer.from(csvOf(rows)).subarray(layout.dataOffset);
  expect(rowsOf(reader.parse(blockOf(ROWS)).reports)).toEqual(ROWS);
  // A repeated sensor is skipped, which moves all later rows; and nothing of the last block may remain.
  const [first, ...rest] = ROWS.slice(20);
  const repeat = { ...first, sigma_time_us: 99 };
  expect(rowsOf(reader.parse(blockOf([first, repeat, ...rest])).reports)).toEqual([first, ...rest]);
});

it("Blitzortung lines carry each report's columns", async () => {
  const rows = without(ROWS, 'bearing_deg', ...PER_STROKE);
  const lines = byStroke(rows).map((own) => {
    const sig = own.map(({ sensor, time_ns, ...values }) => {
      const { lat, lon } = SENSORS.find(({ id }) => id === sensor);
      return { ...values, sta: sensor, lat, lon, time: Number(BigInt(time_ns) - BigInt(own[0].time_ns)) };
    });
    return { time: own[0].time_ns, sig };
  });
  expect(without((await read(ndjsonOf(lines))).rows, 'stroke')).toEqual(without(rows, 'stroke'));
});

describe('batches carry every column', () => {
  it('from plain records', () => expect(rowsOf(BATCH)).toEqual(ROWS));

  it('when cut, joined and selected', () => {
    const known = (shift) => Float64Array.from({ length: BATCH.count }, (_, k) => k + shift);
    const full = { ...BATCH, knownLat: known(0), knownLon: known(50) };
    for (const { name } of REPORT_COLUMNS) expect(full[name], name).toBeDefined();
    expect(concatReports([sliceReports(full, 0, 7), sliceReports(full, 7, 99)])).toEqual(full);
    expect(rowsOf(selectReports(full, [5, 2]))).toEqual([5, 2].flatMap((k) => byStroke(ROWS)[k]));
  });

  it('when joined to a batch without them', () => {
    const bare = without(ROWS, ...HEADERS.slice(4));
    expect(rowsOf(concatReports([toReportBatch(SENSORS, recordsOf(bare)), BATCH]))).toEqual([...bare, ...ROWS]);
  });

  it.each(OPTIONAL)('and are refused if %s is too short', async (name) => {
    const short = { [name]: new Float64Array(1) };
    expect(() => createLocator(SENSORS).locate({ ...BATCH, ...short })).toThrow(`${name} has 1 entries`);
    const [raw] = (await read(csvOf(RAW, RAW_HEADERS))).batches;
    expect(() => createCorrelator(SENSORS).push({ ...raw, ...short })).toThrow(`${name} has 1 entries`);
  });
});

describe('raw grouping carries every column', () => {
  const ungrouped = (batches) =>
    inTimeOrder(
      without(
        batches.flatMap((batch) => rowsOf(batch)),
        'stroke',
      ),
    );
  const rawOf = async (rows) => (await read(csvOf(rows, RAW_HEADERS))).batches;

  it('of a stream out of order', async () => {
    expect(ungrouped(await collect(correlate(SENSORS, await rawOf(RAW.toReversed()))))).toEqual(RAW);
  });

  it('of one stream for each sensor', async () => {
    const streams = await Promise.all(SENSORS.map(({ id }) => rawOf(RAW.filter(({ sensor }) => sensor === id))));
    expect(ungrouped(await collect(correlate(SENSORS, mergeRawStreams(streams), { sortFirst: 0 })))).toEqual(RAW);
  });

  it('of plain reports in a live feed', () => {
    const correlator = createCorrelator(SENSORS);
    expect(ungrouped([correlator.push(RAW.map(recordOf)), correlator.flush()])).toEqual(without(RAW, ...PER_STROKE));
  });
});

describe('the writers', () => {
  const written = (encoder, batch) => Buffer.concat([encoder.header, encoder.encode(batch)]);

  it('carry every column that they are asked for', async () => {
    const columns = { optional: OPTIONAL };
    expect((await read(written(createReportEncoder(SENSORS, columns), BATCH))).rows).toEqual(ROWS);
    const [raw] = (await read(csvOf(RAW, RAW_HEADERS))).batches;
    expect((await read(written(createRawEncoder(SENSORS, columns), raw))).rows).toEqual(RAW);
  });

  it('add none unasked', () => {
    expect(String(Buffer.from(createReportEncoder(SENSORS).header))).toBe('stroke,sensor,time,bearing_deg\n');
  });

  it('keep an amplitude of any size', async () => {
    const rows = ROWS.slice(0, 3).map((row, i) => ({ ...row, amplitude: [-1.25e-12, 0, 3e25][i] }));
    const batch = toReportBatch(SENSORS, recordsOf(rows));
    expect((await read(written(createReportEncoder(SENSORS, { optional: OPTIONAL }), batch))).rows).toEqual(rows);
  });
});

describe.each(OPTIONAL_COLUMNS.filter(({ lenient }) => lenient))('$header never stops a run', (column) => {
  const { header, name, range } = column;
  const spoil = (value) => ROWS.map((row, i) => (i % 10 === 3 ? { ...row, [header]: value } : row));
  const emptied = spoil(undefined);
  const unusable = ['strong', '1e999', ...(range[0] > 0 ? [0, -1] : [])];

  it.each(FORMATS.filter(([format]) => !format.includes('exponents')))('in %s', async (format, fileOf) => {
    for (const value of unusable) {
      const { rows, warnings } = await read(fileOf(spoil(value), HEADERS));
      expect(rows).toEqual(emptied);
      expect(warnings).toEqual([expect.stringContaining(`${header} in line ${format.includes('CSV') ? 5 : 4} `)]);
    }
  });

  it.each([
    ['a list in JSON', () => ndjsonOf(spoil([1, 2]))],
    ['a number that may have thousands', () => csvOf(spoil('"1,234"'))],
  ])('with %s', async (_, file) => {
    const { rows, warnings } = await read(file());
    expect([rows, warnings.length]).toEqual([emptied, 1]);
  });

  it('when the header has it twice', async () => {
    const { rows, warnings } = await read(csvOf(ROWS, [...HEADERS, header]));
    expect([rows, warnings]).toEqual([without(ROWS, header), [expect.stringContaining('both are ignored')]]);
  });

  it('when rows end before it', async () => {
    const text = csvOf(without(ROWS, header), [...HEADERS.slice(0, 4), header]).replaceAll(/,$/gm, '');
    expect((await read(text)).rows).toEqual(without(ROWS, ...HEADERS.slice(4)));
  });

  it('in a plain record', () => {
    const reports = [
      { sensor: 'S1', [name]: 1 },
      { sensor: 'S2', [name]: 'strong' },
    ];
    expect([...toReportBatch(SENSORS, [{ reports }])[name]]).toEqual([1, NaN]);
  });
});
