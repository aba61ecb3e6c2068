import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createBlockReader, cutBlocks } from '../../src/formats/read/blocks.js';
import { FileCheck } from '../../src/formats/read/file-check.js';
import { readPositions, readSensors } from '../../src/formats/index.js';
import { sniffReports } from '../../src/formats/read/layout.js';
import { reportPlan } from '../../src/formats/rows/report-row.js';
import { Rows } from '../../src/formats/rows/rows.js';
import { cellSplitter } from '../../src/formats/text/csv.js';
import { rowsIn } from '../../src/formats/text/lines.js';
import { Scanner } from '../../src/formats/text/scanner.js';
import { SfericError } from '../../src/model/errors.js';
import { bytesOf, HEADER, inChunks, readSkipping, rowsOf, SENSORS } from './support.js';

const RUNS = Number(process.env.SFERIC_PROPERTY_RUNS ?? 300);
const NETWORK = [
  ...SENSORS,
  ...['7', '=A', "'=A", 'a b', 'a,b', 'a station with a long name'].map((id) => ({ id, lat: 0, lon: 0 })),
];

const matching = (pattern) => fc.stringMatching(pattern);
const CELLS = {
  stroke: fc.oneof(
    matching(/^[12]$/),
    matching(/^[a-c][0-9-]{0,20}$/),
    fc.constantFrom('NA', '#1', '-', "'=1", '=1', 'é', '?', 'a '),
  ),
  sensor: fc.constantFrom(...NETWORK.map(({ id }) => id), 'S1', 'S2', 'S4'),
  time: fc.oneof(
    matching(
      /^(1900|2000|2023|2024)-(02|12)-(01|28|29)[T ][01][0-9]:[0-5][0-9]:[0-6][0-9]([.,][0-9]{1,12})?(Z|[+-][01][0-9](:?[03]0)?)?$/,
    ),
    matching(/^2024-07-12T23:50:[0-5][0-9]\.[0-9]{9}Z$/),
    matching(/^[0-9]{1,12}([.,][0-9]{0,11})?$/),
    fc.constantFrom('', 'NA'),
  ),
  time_ns: matching(/^[0-9]{0,21}$/),
  bearing: fc.oneof(matching(/^-?[0-3]?[0-9]{1,2}([.,][0-9]{0,18})?$/), fc.constantFrom('', 'NA', '360')),
  source_height_m: matching(/^(-?[0-9]{1,17}(\.[0-9]{0,5})?)?$/),
  amplitude: fc.oneof(
    matching(/^[+-]?[0-9]{1,4}([.,][0-9]{0,4})?(e-?[0-9])?$/),
    fc.constantFrom('', 'NA', 'NaN', 'é', '1 V'),
  ),
  sigma_time_us: matching(/^(-?[0-9]{1,17}(\.[0-9]{0,5})?)?$/),
  sigma_angle_deg: matching(/^([0-9](\.[0-9]{1,3})?)?$/),
  note: matching(/^[a-c é]{0,4}$/),
};

const STRAY = bytesOf('0123456789 ,;\t"\'.-+:eZTNA#\r\n\0é');
const edits = (maxLength) =>
  fc.array(fc.tuple(fc.nat(), fc.nat(1), fc.array(fc.constantFrom(...STRAY), { maxLength: 1 })), { maxLength });

function edited(bytes, changes) {
  const list = [...bytes];
  for (const [at, removed, added] of changes) list.splice(at % (list.length + 1), removed, ...added);
  return Uint8Array.from(list);
}

const names = fc
  .tuple(
    fc.constantFrom('time', 'time', 'time_ns'),
    fc.subarray(['stroke', 'bearing', 'source_height_m', 'amplitude', 'sigma_time_us', 'sigma_angle_deg', 'note']),
  )
  .chain(([time, rest]) => fc.shuffledSubarray(['sensor', time, ...rest], { minLength: rest.length + 2 }));

/** Each row is followed by near copies, which have its shape or just miss it. */
const files = fc
  .tuple(names, fc.constantFrom(',', ';', '\t'), fc.constantFrom('\n', '\r\n'), fc.constantFrom('%', '%', '"%"', ' %'))
  .chain(([columns, delimiter, lineEnd, wrapping]) => {
    const row = fc.tuple(...columns.map((name) => CELLS[name]));
    const family = fc.tuple(row, fc.array(fc.tuple(fc.nat(), edits(1)), { maxLength: 5 })).map(([cells, copies]) => {
      const line = cells.map((cell) => wrapping.replace('%', cell)).join(delimiter) + lineEnd;
      const redrawn = (seed) => line.replace(/\d/g, (digit, i) => ((seed >> (i % 29)) % 8 ? digit : (seed + i) % 10));
      return [bytesOf(line), ...copies.map(([seed, changes]) => edited(bytesOf(redrawn(seed)), changes))];
    });
    return fc.array(family, { maxLength: 12 }).map((families) => ({
      header: bytesOf(columns.join(delimiter) + lineEnd),
      body: Buffer.concat(families.flat()),
    }));
  });

const layoutOf = (header) => sniffReports(bytesOf(String(Buffer.from(header))), true, { sensors: NETWORK });

describe('the fast path', () => {
  it('reads every block as the general path does', async () => {
    const property = fc.asyncProperty(files, async ({ header, body }) => {
      const layout = await layoutOf(header);
      const [fast, general] = await Promise.all(
        [false, true].map((generalOnly) => createBlockReader(layout, { skipBadRows: true, generalOnly })),
      );
      const [ours, theirs] = [fast.read(body), general.read(body)];
      const columnsOf = ({ rows }) =>
        ['sensor', 'epochS', 'ns', 'bearingDeg', 'line'].map((name) => [...rows[name].subarray(0, rows.count)]);
      expect(columnsOf(ours)).toEqual(columnsOf(theirs));
      expect(ours.finish(layout)).toEqual(theirs.finish(layout));
    });
    await fc.assert(property, { seed: 3, numRuns: RUNS });
  });

  it.each([
    ['ISO times', `${HEADER}12,S1,2024-07-12T23:50:00.147630617Z,106.6881\n`],
    ['CRLF and zones', `${HEADER}12,S1,2024-07-12 23:50:00.147630617+02:00,-6.5\r\n`],
    ['semicolons and decimal commas', 'stroke;sensor;time;bearing\n12;S1;1720828200,147630617;106,6881\n'],
    ['tabs and nanoseconds', 'sensor\ttime_ns\tnote\nZürich\t1720828200147630617\tfine\n'],
    ['optional columns', 'sensor,time,source_height_m,amplitude,sigma_time_us\nS1,1.5,120.125,-17.25,0.3\n'],
    ['amplitudes that are no plain numbers', 'sensor,time,amplitude,sigma_time_us\nS1,1.5,+1.5e-3,unknown\n'],
    ['quotes and NA', `${HEADER}"a","S1",NA,"1.5"\n`],
    [
      'long ids and doubles',
      `${HEADER}0b9e2f4c-6f1d-4c57-9d0e-2a7c5b8e1f33, S1, 1720828200.147630617, 106.68812345678901\n`,
    ],
  ])('takes %s', async (_, text) => {
    const [header, row] = text.split(/(?<=\n)/);
    const layout = await layoutOf(header);
    const scanner = Scanner.create(layout, reportPlan(layout));
    const [body, rows] = [bytesOf(row.repeat(5000)), new Rows()];
    scanner.input(body.length).set(body);
    scanner.seal(body.length);
    expect(scanner.scan(0, body.length, 0, rows)).toBe(body.length);
    expect(rows.count).toBe(5000);
  });
});

it('splits cells as csv-parse does', () => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab,;"\né'), maxLength: 5 });
  const table = fc.array(fc.array(fc.tuple(cell, fc.boolean()), { minLength: 2, maxLength: 4 }), { maxLength: 5 });
  const written = ([text, quoted]) => (quoted || /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const property = fc.property(table, (rows) => {
    const text = rows.map((row) => `${row.map(written).join()}\n`).join('');
    const ours = [...rowsIn(bytesOf(text), cellSplitter(','))].map(({ row }) => row.value);
    expect(ours).toEqual(parse(text, { relax_column_count: true }));
  });
  fc.assert(property, { seed: 4, numRuns: RUNS });
});

describe('blocks', () => {
  const noise = fc.constantFrom('', '', '', '\n', 'junk\n', '9,S9,1.1,1,\n', '9,S1,never,1,\n', '# note\n');
  const report = fc.tuple(noise, fc.constantFrom('', '"one\ntwo"', '"\n,"'), fc.constantFrom('1.5', '1.1234567'));
  const body = fc
    .array(fc.array(report, { minLength: 1, maxLength: 4 }), { maxLength: 20 })
    .map((strokes) =>
      strokes.flatMap((reports, k) =>
        reports.map(([before, note, time], i) => `${before}k${k},${SENSORS[i].id},${time},${i},${note}\n`),
      ),
    )
    .map((lines) => bytesOf(lines.join('')));

  async function outcomeOf(cut) {
    const layout = await layoutOf('stroke,sensor,time,bearing,note\n');
    const reader = await createBlockReader(layout, { skipBadRows: true, borrow: true });
    const [rows, bad, warnings] = [[], [], []];
    const check = new FileCheck(layout, {
      onBadRow: (row) => bad.push(row),
      onWarning: (text) => warnings.push(text),
    });
    for await (const block of cut(reader)) {
      const { reports, summary } = reader.parse(block);
      check.add(summary);
      rows.push(...rowsOf(reports));
    }
    check.finish();
    return { rows, bad, warnings };
  }

  it('of any size, cut from a stream or from ranges, keep strokes whole and lines right', async () => {
    const property = fc.asyncProperty(
      body,
      fc.integer({ min: 1, max: 200 }),
      fc.integer({ min: 1, max: 50 }),
      async (bytes, size, chunk) => {
        function* ranges(reader) {
          const cutAt = (mark) =>
            mark >= bytes.length ? bytes.length : mark && mark + reader.findCut(bytes.subarray(mark), true);
          for (let mark = 0; mark < bytes.length; mark += size) yield bytes.subarray(cutAt(mark), cutAt(mark + size));
        }
        const whole = await outcomeOf(() => [bytes]).catch(String);
        expect(await outcomeOf((reader) => cutBlocks(inChunks(bytes, [chunk]), reader, size)).catch(String)).toEqual(
          whole,
        );
        expect(await outcomeOf(ranges).catch(String)).toEqual(whole);
      },
    );
    await fc.assert(property, { seed: 5, numRuns: Math.ceil(RUNS / 3) });
  });
});

describe('the readers, on damaged files,', () => {
  const samples = [
    `${HEADER}1,S1,2024-07-12T23:50:00.147630617Z,106.6881\n1,"Zürich",13.07.2024 1:02:03.5 +02,\r\n2,S2,17.5,NA\n`,
    'sensor;stroke;lat;lon;height;time\nS1;a;47°22\'30"N;9,7;1.234,5;1,5\nS2;b;-3;4;;2\n',
    '{"stroke":1,"sensor":"S1","time_ns":1720828200147630617,"lat":1,"lon":2}\n{"stroke":"a","sensor":"S2","bearing":1e1}\n',
    '[\n{"stroke": 1,\n "sensor": "S1", "time": 1.5},\n{"stroke": 2, "sensor": "S2", "time": null}]',
    '{"time":1720828200147630617,"sig":[{"sta":1,"time":5,"lat":1,"lon":2,"alt":3},{"sta":2,"time":-7,"lat":3,"lon":4}]}\n'.repeat(
      2,
    ),
  ];
  const savings = [(bytes) => bytes, gzipSync, (bytes) => Buffer.from(`\uFEFF${Buffer.from(bytes)}`, 'utf16le')];
  const damaged = fc.oneof(
    { arbitrary: fc.uint8Array({ maxLength: 80 }), weight: 1 },
    {
      arbitrary: fc
        .tuple(fc.constantFrom(...samples), edits(4), fc.constantFrom(...savings), fc.oneof(fc.constant([]), edits(1)))
        .map(([text, before, save, after]) => edited(save(edited(bytesOf(text), before)), after)),
      weight: 9,
    },
  );

  it.each([readSkipping, readSensors, readPositions].map((reader) => [reader.name, reader]))(
    '%s gives a result or a SfericError, and the same one wherever the chunks end',
    async (_, reader) => {
      const outcome = (input) =>
        reader(input).catch((error) => {
          expect(error).toBeInstanceOf(SfericError);
          return error.message;
        });
      const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
      const property = fc.asyncProperty(damaged, sizes, async (bytes, chunks) => {
        expect(await outcome(inChunks(bytes, chunks))).toEqual(await outcome(bytes));
      });
      await fc.assert(property, { seed: 6, numRuns: RUNS });
    },
  );
});

describe('long hostile lines end in a result or a SfericError', () => {
  const units = [' ', '"', '"\n', '""\n', ',', '1', '1:', "'", '\\', 'é', '\n', '{', '# \n', '"NaN'];

  it.each(units)('for %j repeated', async (unit) => {
    const long = unit.repeat(30_000);
    for (const text of [
      long,
      `${HEADER}1,S1,${long}x,5\n`,
      `${HEADER}${long}x,S1,1,${long}x\n`,
      `{"time":"${long}"}`,
    ]) {
      const outcome = await readSkipping(text).catch((error) => error);
      expect(outcome instanceof SfericError || Array.isArray(outcome.rows)).toBe(true);
    }
  });
});
