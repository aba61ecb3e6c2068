// How many strokes of a simulated raw stream are found, and how many are invented, with and without the calibration.
import { concatReports, correlate, locate, type LocateOptions, type ReportBatch, type Sensor } from '../src/index.js';
import { measurePath } from '../src/geodesy/measure-path.js';
import type { StrokeBatch } from '../src/model/strokes.js';
import { NS_PER_S } from '../src/model/units.js';
import { createSimulator, exampleNetwork, simulateNetwork, type SimulateOptions } from '../src/simulate/index.js';
import { plainTable } from '../src/util/plain-table.js';
import type { Row, Section } from './results.js';

interface Stream extends SimulateOptions {
  readonly sensors?: readonly Sensor[];
  readonly noisePerSecond?: number;
  readonly options?: LocateOptions;
}

const FAULTS = { S2: { turnedDeg: 120 }, S5: { mirrored: true }, S7: { clockOffUs: 40 } };

/** Each differs from eight sensors, 100 strokes a second, and 20 stray reports a second from each sensor. */
const STREAMS: Readonly<Record<string, Stream>> = {
  'among stray reports': {},
  '1000 strokes a second': { strokesPerSecond: 1000 },
  '1000 a second in one cell': { strokesPerSecond: 1000, region: { lat: 46, lon: 7, radiusM: 15e3 } },
  'fifty strays to a stroke': { strokesPerSecond: 10, noisePerSecond: 62.5 },
  'times alone': { measures: 'time' },
  'bearings alone': { clockStepNs: 1e6, strokesPerSecond: 5, noisePerSecond: 1, options: { method: 'angle' } },
  'faulty sensors and outliers': { perSensor: FAULTS, wildShare: 0.1 },
  '150 sensors': { sensors: simulateNetwork(150), noisePerSecond: 2 },
};

interface TrueStroke {
  readonly lat: number;
  readonly lon: number;
  /** From the stream's first second. */
  readonly timeS: number;
}

/** Counts the true strokes that have a located one near, each once. Bearings alone give no time but the first report's. */
function countFound(strokes: StrokeBatch, truth: readonly TrueStroke[], firstS: number, hasTimes: boolean): number {
  const { epochS, timeNs, start } = strokes.reports;
  const [withinS, withinM] = hasTimes ? [50e-6, 10e3] : [3e-3, 20e3];
  const found = new Set<number>();
  for (let k = 0, from = 0; k < strokes.count; k++) {
    const arrivalS = epochS[k] - firstS + timeNs[start[k]] / NS_PER_S;
    const timeS = hasTimes ? epochS[k] - firstS + strokes.timeNs[k] / NS_PER_S : arrivalS;
    const place = { lat: strokes.lat[k], lon: strokes.lon[k] };
    while (truth[from]?.timeS < arrivalS - 0.1) from++;
    for (let t = from; truth[t]?.timeS < arrivalS + 0.1; t++) {
      if (found.has(t) || !(Math.abs(truth[t].timeS - timeS) < withinS)) continue;
      if (!(measurePath(truth[t], place).distanceM < withinM)) continue;
      found.add(t);
      break;
    }
  }
  return found.size;
}

export async function grouping(strokes: number): Promise<Section> {
  const rows: Row[] = [];
  const table = [['', 'missed', 'false', 'missed, uncalibrated', 'false, uncalibrated']];
  for (const [name, { sensors = exampleNetwork(), noisePerSecond = 20, options, ...world }] of Object.entries(
    STREAMS,
  )) {
    const simulator = createSimulator(sensors, { strokes, efficiency: 0.78, strokesPerSecond: 100, ...world });
    const batches = [...simulator.raw({ noisePerSecond })];
    const firstS = batches[0].reports.epochS[0];
    const truth = batches.flatMap(({ truth: { lat, lon, epochS, timeNs } }) =>
      Array.from(lat, (_, k) => ({ lat: lat[k], lon: lon[k], timeS: epochS[k] - firstS + timeNs[k] / NS_PER_S })),
    );
    const raw = batches.map(({ reports }) => reports);
    const calibrated = { ...options, calibration: simulator.calibration };
    const counts: number[] = [];
    for (const given of [calibrated, options]) {
      const grouped: ReportBatch[] = [];
      const startMs = performance.now();
      for await (const batch of correlate(sensors, raw, given)) grouped.push(batch);
      if (given === calibrated) rows.push({ name, strokes, seconds: (performance.now() - startMs) / 1000 });
      const located = locate(sensors, concatReports(grouped), calibrated);
      const found = countFound(located, truth, firstS, options?.method !== 'angle');
      counts.push(strokes - found, located.count - found);
    }
    table.push([name, ...counts.map(String)]);
  }
  return {
    title: `Grouping raw streams in memory: ${strokes.toLocaleString('en')} strokes`,
    rows,
    notes: plainTable(table),
  };
}
