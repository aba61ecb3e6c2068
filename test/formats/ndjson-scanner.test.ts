import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createBlockReader } from '../../src/formats/read/blocks.js';
import { sniffReports } from '../../src/formats/read/layout.js';
import { reportPlan } from '../../src/formats/rows/report-row.js';
import { Rows } from '../../src/formats/rows/rows.js';
import { Scanner } from '../../src/formats/text/scanner.js';
import { bytesOf, SENSORS } from './support.js';

const RUNS = Number(process.env.SFERIC_PROPERTY_RUNS ?? 120);
const NETWORK = [...SENSORS, ...['7', "'=A", 'a b'].map((id) => ({ id, lat: 0, lon: 0 }))];
const layoutOf = (line) => sniffReports(bytesOf(line), true, { sensors: NETWORK });

const matching = (pattern) => fc.stringMatching(pattern);
const mostly = (usual, other) => fc.oneof({ arbitrary: usual, weight: 7 }, other);
const orQuoted = (text) => fc.tuple(text, fc.boolean()).map(([own, quoted]) => (quoted ? `"${own}"` : own));
const NUMBER = orQuoted(matching(/^-?[0-3]?[0-9]{1,2}(\.[0-9]{0,18})?(e-?[0-9])?$/));
const ODD = fc.constantFrom(
  ...['null', 'NaN', 'true', 'false', '[1]', '{}', '""', '"NA"', '" 1"', '"1,234"', `"'-5"`, '"é"', '"\\u0031"', '-'],
);
const VALUES = {
  stroke: orQuoted(matching(/^[0-2]{1,2}$/)),
  sensor: fc.constantFrom('7', ...NETWORK.map(({ id }) => `"${id}"`)),
  time: fc.oneof(
    orQuoted(matching(/^2024-07-12T23:5[01]:[0-6][0-9](\.[0-9]{1,10})?(Z|\+02:00)?$/)),
    orQuoted(matching(/^([0-9]{1,12}(\.[0-9]{0,10})?|[0-9]{19})$/)),
  ),
  time_ns: orQuoted(matching(/^[0-9]{1,21}$/)),
  bearing: NUMBER,
  source_height_m: NUMBER,
  amplitude: NUMBER,
  note: fc.oneof(ODD, NUMBER),
  azimuth: NUMBER,
};
const STRAY = bytesOf('019 ,:\t"\\{}.-+eN\r\né');

const files = fc
  .tuple(fc.constantFrom('time', 'time_ns'), fc.subarray(['stroke', 'bearing', 'source_height_m', 'amplitude', 'note']))
  .chain(([time, rest]) => {
    const keys = ['sensor', time, ...rest];
    const otherKeys = fc.shuffledSubarray([...keys, 'sensor', 'azimuth'], { minLength: keys.length - 1 });
    const pair = (key) => mostly(VALUES[key], ODD).map((value) => [`"${key}"`, value]);
    const line = fc
      .tuple(
        mostly(fc.constant(keys), otherKeys).chain((own) => fc.tuple(...own.map(pair))),
        fc.constantFrom('', ' '),
        fc.constantFrom('\n', '\r\n'),
        mostly(fc.constant(undefined), fc.tuple(fc.nat(), fc.nat(1), fc.subarray([...STRAY], { maxLength: 1 }))),
      )
      .map(([pairs, space, end, edit]) => {
        const bytes = [...bytesOf(`{${pairs.map((own) => own.join(`:${space}`)).join(`,${space}`)}}${end}`)];
        if (edit) bytes.splice(edit[0] % bytes.length, edit[1], ...edit[2]);
        return Uint8Array.from(bytes);
      });
    const head = `{${keys.map((key) => `"${key}":1`).join()}}\n`;
    return fc.array(line, { maxLength: 40, size: 'max' }).map((lines) => ({ head, body: Buffer.concat(lines) }));
  });

describe('the fast path for NDJSON', () => {
  it('reads every block as the general path does', async () => {
    const property = fc.asyncProperty(files, async ({ head, body }) => {
      const layout = await layoutOf(head);
      const outcomeOf = async (generalOnly) => {
        const block = (await createBlockReader(layout, { skipBadRows: true, generalOnly })).read(body);
        const { rows } = block;
        const columns = [rows.sensor, rows.epochS, rows.ns, rows.bearingDeg, rows.line];
        return [columns.map((column) => column.slice(0, rows.count)), block.finish(layout)];
      };
      expect(await outcomeOf(false)).toEqual(await outcomeOf(true));
    });
    await fc.assert(property, { seed: 21, numRuns: RUNS });
  });

  it.each([
    '{"stroke":12,"sensor":"S1","time":"2024-07-12T23:50:00.147630617Z","bearing_deg":106.6881}\n',
    '{"sensor": "Zürich", "time": 1720828200147630617, "bearing": NaN, "ok": true, "amplitude": 1.5e-3}\r\n',
    '{"stroke":"a","sensor":7,"time_ns":null,"bearing":-1}\n{"bearing":2,"sensor":7,"stroke":"b"}\n',
  ])('takes %s', async (lines) => {
    const layout = await layoutOf(lines);
    const scanner = Scanner.create(layout, reportPlan(layout));
    const body = bytesOf(lines.repeat(3000));
    scanner.input(body.length).set(body);
    scanner.seal(body.length);
    expect(scanner.scan(0, body.length, 0, new Rows())).toBe(body.length);
  });
});
