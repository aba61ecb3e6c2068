// A clock that is far off keeps its sensor out of every stroke. The stream itself shows by how much.
import { describe, expect, it } from 'vitest';
import { formatCorrelation } from '../../src/index.js';
import { rawBatchOf } from '../../src/model/reports/raw-rows.js';
import { normaliseTime } from '../../src/model/time.js';
import { exampleNetwork } from '../../src/simulate/index.js';
import { group, rowsOf, simulateStream } from './score.js';

describe.each([
  ['eight sensors', exampleNetwork(), {}],
  ['four sensors', exampleNetwork().slice(0, 4), { minSensors: 3 }],
  ['times alone', exampleNetwork(), { measures: 'time' }],
])('%s', (_, sensors, world) => {
  const { raw } = simulateStream(sensors, { strokes: 300, strokesPerSecond: 1, noisePerSecond: 0.3, ...world });
  const rows = rowsOf(raw);
  const shifted = (usOf) =>
    rawBatchOf(
      rows.map((row) => (row.sensor === 1 ? { ...row, ...normaliseTime(row.epochS, row.ns + 1000 * usOf(row)) } : row)),
    );
  /** The simulated clocks are a microsecond or two off to begin with. */
  const near = (offsetUs) => expect.closeTo(offsetUs, -1);

  it('a healthy stream names no sensor', async () => {
    const { counts } = await group(sensors, raw);
    expect(formatCorrelation(counts)).not.toContain('sensor');
  });

  it.each([200, -200, 1e6, 18e6, -3600e6])('an offset of %i microseconds is found and taken out', async (offsetUs) => {
    const stream = shifted(() => offsetUs);
    const { clockOffsets } = (await group(sensors, stream)).counts;
    expect(clockOffsets).toMatchObject([{ sensor: 'S2', offsetUs: near(offsetUs) }]);
    const [healthy, mended] = [await group(sensors, raw), await group(sensors, stream, { clockOffsets })];
    const joined = ({ reports }) => reports.sensor.filter((s) => s === 1).length;
    expect(joined(mended)).toBeGreaterThan(0.9 * joined(healthy));
  });

  it('one that passes has its period', async () => {
    const [fromS, toS] = [100, 200].map((seconds) => rows[0].epochS + seconds);
    const { counts } = await group(
      sensors,
      shifted(({ epochS }) => (epochS >= fromS && epochS < toS ? 1e6 : 0)),
    );
    expect(counts.clockOffsets).toMatchObject([{ sensor: 'S2', offsetUs: near(1e6) }]);
    expect(Date.parse(counts.clockOffsets[0].from) / 1000).toBeCloseTo(fromS, -1.3);
    expect(Date.parse(counts.clockOffsets[0].to) / 1000).toBeCloseTo(toS, -1.3);
  });

  it('a clock that runs wild is named, with no offset', async () => {
    const { counts } = await group(
      sensors,
      shifted(({ ns }) => 1000 + (ns % 99_991)),
    );
    expect(counts.clockOffsets).toEqual([]);
    expect(formatCorrelation(counts)).toMatch(/Sensor "S2": \d+ of its \d+ reports joined no stroke/);
  });
});

it.each([[[1, 4]], [[0, 3, 6]], [[5, 6, 7]]])(
  'sensors %j, which share one wrong clock, are each found',
  async (wrong) => {
    const sensors = exampleNetwork();
    const { raw } = simulateStream(sensors, { strokes: 300, strokesPerSecond: 1, noisePerSecond: 0.3 });
    const rows = rowsOf(raw).map((row) => (wrong.includes(row.sensor) ? { ...row, epochS: row.epochS + 18 } : row));
    const { clockOffsets } = (await group(sensors, rawBatchOf(rows))).counts;
    expect(clockOffsets).toMatchObject(
      wrong.map((s) => ({ sensor: sensors[s].id, offsetUs: expect.closeTo(18e6, -1) })),
    );
  },
);
