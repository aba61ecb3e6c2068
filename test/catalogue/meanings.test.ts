// What a catalogue's columns mean is read for certain, or the run stops with the flag that says it.
import { expect, it } from 'vitest';
import { openCatalogue } from '../../src/flashes/index.js';
import { expectStop } from '../inputs/support.js';
import { flashRows, timeAt } from './support.js';

/** A stroke for each of `rows`, which hold the cells after the time and the place. */
const csv = (names, rows) => `time,lat,lon,${names}\n${rows.map((row, i) => `${timeAt(i)},47,13,${row}\n`).join('')}`;

async function column(text, name, options) {
  const values = [];
  for await (const batch of (await openCatalogue(text, options)).batches) values.push(...batch[name]);
  return values;
}

it.each([
  ['remark', ['IC', 'CG']],
  ['type', ['IC+', '-CG']],
  ['column_4', ['C', 'G']],
  ['Cloud', ['yes', 'no']],
  ['intra_cloud', ['T', 'F']],
])('reads the class %s with %j', async (name, cells) => {
  expect(await column(csv(name, cells), 'cloud')).toEqual([1, 0]);
});

it.each([
  ['grade', ['C', 'C']],
  ['cloud_cover', ['1', '0']],
])('sees no class in %s with %j', async (name, cells) => {
  expect(await column(csv(name, cells), 'cloud')).toEqual([NaN, NaN]);
});

it.each([
  ['is_cg', ['false', 'true']],
  ['cloud_to_cloud', ['1', '0']],
  ['cloud', ['2', '1']],
  ['flashType', ['40', '0']],
])('stops for the class %s with %j', async (name, cells) => {
  const text = csv(name, cells);
  await expect(column(text, 'cloud')).rejects.toThrow(`--columns cloud=${name}:VALUE`);
  expect(await column(text, 'cloud', { columns: `cloud=${name}:${cells[0]}` })).toEqual([1, 0]);
});

it('takes one odd class among many for a bad row', async () => {
  const text = csv('cloud', [...'01010101010x']);
  await expect(column(text, 'cloud')).rejects.toThrow(/^line 13: the class/);
  expect(await column(text, 'cloud', { onBadRow() {} })).toHaveLength(11);
});

it.each([
  ['current,polarity', ['21,-', '5,+']],
  ['Peak Current (A),sign', ['21000,N', '5000,P']],
  ['peakcurrent', ['-21000', '5000']],
])('reads the currents of %s', async (names, rows) => {
  expect(await column(csv(names, rows), 'peakCurrentKa')).toEqual([-21, 5]);
});

it.each([
  ['semimajor,semiminor', '25,10', 10],
  ['smaj,smin', '0.4,0.1', 100],
  ['Semi-major axis [km],Semi-minor axis [m]', '0.4,10', 10],
])('gives the minor axis of %s its unit', async (names, row, minorM) => {
  expect(await column(csv(names, [row]), 'semiMinorM')).toEqual([minorM]);
});

it('stops for a local time beside one in UTC', async () => {
  const text = 'time,time_utc,lat,lon\n2024-07-13 14:00:01.5,2024-07-13 12:00:01.5,47,13\n';
  await expect(column(text, 'epochS')).rejects.toThrow(/local time.*--columns time=time_utc/);
  expect(await column(text, 'epochS', { columns: 'time=time_utc' })).toEqual([
    Date.parse('2024-07-13T12:00:01Z') / 1000,
  ]);
});

it('stops for a misspelt header, though the file has the column under its usual name', async () => {
  const text = csv('observed', [timeAt(100)]);
  await expect(column(text, 'epochS', { columns: 'time=obsevred' })).rejects.toThrow('give --columns time=observed,');
  expect(await column(text, 'epochS', { columns: 'time=of_another_file' })).toHaveLength(1);
});

it('says which day a count would be', async () => {
  const read = (options) => column('time,lat,lon\n1720872001123456,47,13\n', 'timeNs', options);
  expect(await expectStop(read, /time_us, and so of 2024-07-13/)).toEqual([123_456_000]);
});

it.each([45_486, 60_504, 2_460_505])('refuses times that count days, such as %i.5', async (day) => {
  const rows = [1, 2, 3, 4, 5, 6].map((i) => `${day}.5000${i},47,13\n`);
  await expect(column(`time,lat,lon\n${rows.join('')}`, 'epochS')).rejects.toThrow('count of days');
});

it.each([
  ['<!DOCTYPE html>\n<p>The time is out</p>\n', /a web page/],
  [JSON.stringify({ time: [timeAt(0)], lat: [47], lon: [13] }), /orient="records"/],
  [JSON.stringify([{ lat: 47, lon: 13, observed: { at: timeAt(0) } }]), /the column time is missing/],
])('names what is wrong with %j', async (text, message) => {
  await expect(column(text, 'epochS')).rejects.toThrow(message);
});

const withMembers = (members) =>
  members.map((own, i) => JSON.stringify({ time: timeAt(i), lat: 47, lon: 13, ...own })).join('\n');

it.each([
  [{ metadata: { type: 'IC' } }, { metadata: { type: 'CG' } }],
  [{ a: { b: { remark: 'cloud' } } }, { a: { b: { remark: 'ground' } } }],
])('reads the class within %j', async (...members) => {
  expect(await column(withMembers(members), 'cloud')).toEqual([1, 0]);
});

it('stops at a nested class in a code of its own, and names the flag that reads it', async () => {
  const text = withMembers([{ class: { code: 2 } }, { class: { code: 0 } }]);
  await expect(column(text, 'cloud')).rejects.toThrow('--columns cloud=class.code:VALUE');
  expect(await column(text, 'cloud', { columns: 'cloud=class.code:2' })).toEqual([1, 0]);
});

it('reads the text that Excel saves on Windows, and never garbles it', async () => {
  const saved = (plainRows) => Buffer.from(csv('town', [...Array(plainRows).fill('Linz'), 'Gmünd']), 'latin1');
  expect((await flashRows(saved(1))).at(-1).town).toBe('Gmünd');
  const warnings = [];
  expect((await flashRows(saved(2000), { onWarning: (_, code) => warnings.push(code) })).at(-1).town).toBe('Gmünd');
  expect(warnings).toEqual(['code-page']);
  await expect(flashRows(saved(2000), { encoding: 'utf-8' })).rejects.toThrow(/^line 2002: .*--encoding windows-1252/);
  expect((await flashRows(saved(2000), { encoding: 'windows-1252' })).at(-1).town).toBe('Gmünd');
});

it.each(['1720872001.5', '2024-07-13 12:00:01.5', '2024-07-13T14:00:01.5+02:00'])(
  'writes times such as %s in one spelling, whatever else their rows hold',
  async (time) => {
    const rows = await flashRows(`town,time,lat,lon\nLinz,${time},47,13\nGmünd,${time},48,13\n`);
    expect(rows).toMatchObject(['Linz', 'Gmünd'].map((town) => ({ town, time: '2024-07-13T12:00:01.500000000Z' })));
  },
);

it("keeps a vendor's flash ids beside its own", async () => {
  expect(await flashRows(csv('flash', ['F7']))).toMatchObject([{ input_flash: 'F7', flash: '1' }]);
});
