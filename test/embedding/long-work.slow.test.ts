import { describe, expect, it } from 'vitest';
import { compare } from '../../build/lib/compare.js';
import * as sferic from '../../build/lib/index.js';
import { createSimulator, exampleNetwork, simulate, simulateNetwork } from '../../build/lib/simulate.js';

const { calibrate, correlate, createLocator, evaluate } = sferic;

const sensors = exampleNetwork();
const { reports, calibration } = simulate(sensors, { strokes: 1500 });
const batches = Array.from({ length: 5 }, (_, i) => sferic.sliceReports(reports, 300 * i, 300 * (i + 1)));
const raw = [...createSimulator(sensors, { strokes: 1500 }).raw({ batchSize: 300 })].map((batch) => batch.reports);

async function drain(iterable) {
  for await (const batch of iterable) void batch;
}

const JOBS = {
  locateAll: (task) => drain(createLocator(sensors).locateAll(batches, task)),
  calibrate: (task) => calibrate(sensors, batches, task),
  'calibrate, alternating': (task) => calibrate(sensors, batches, { algorithm: 'alternating', ...task }),
  evaluate: (task) => evaluate(sensors, batches, { calibration, ...task }),
  correlate: (task) => drain(correlate(sensors, raw, task)),
  compare: (task) => compare(sensors, reports, { variants: ['wasm', 'ts'], seconds: 0, ...task }),
};

describe.each(Object.entries(JOBS))('%s', (_, job) => {
  it('reports its progress in words and counts', async () => {
    const seen = [];
    await job({ onProgress: (progress) => seen.push(progress) });
    expect(seen.length).toBeGreaterThan(1);
    expect(seen.some(({ done }) => done > 0)).toBe(true);
    for (const { stage, done, total = Infinity } of seen) {
      expect(stage).toMatch(/[a-z]/);
      expect(done).toBeLessThanOrEqual(total);
    }
  });

  it('stops at once when aborted, with the signal’s reason', async () => {
    const controller = new AbortController();
    const reason = new Error('enough');
    let steps = 0;
    const onProgress = () => ++steps === 2 && controller.abort(reason);
    await expect(job({ signal: controller.signal, onProgress })).rejects.toBe(reason);
    expect(steps).toBe(2);
  });

  it('does not run on a signal that is already aborted', async () => {
    await expect(job({ signal: AbortSignal.abort() })).rejects.toMatchObject({ name: 'AbortError' });
  });
});

it('lets the host’s timers run, so that a timeout can end work on a source that never does', async () => {
  function* endless() {
    for (;;) yield reports;
  }
  for (const job of [
    (signal) => calibrate(sensors, endless, { signal }),
    (signal) => evaluate(sensors, endless, { calibration, signal }),
    (signal) => drain(createLocator(sensors).locateAll(endless(), { signal })),
  ]) {
    await expect(job(AbortSignal.timeout(20))).rejects.toMatchObject({ name: 'TimeoutError' });
  }
});

describe.each(['wasm', 'ts'])('%s engines share no state', (engine) => {
  const others = simulateNetwork(20, { centre: { lat: -30, lon: 140 } });
  const other = simulate(others, { strokes: 1200, seed: 5, path: 'geodesic' });
  const locators = () => [
    createLocator(sensors, { engine, calibration }),
    createLocator(others, { engine, calibration: other.calibration, path: 'geodesic', method: 'time' }),
  ];

  it('two locators used in turn give what each gives alone, and leave earlier results as they were', () => {
    const alone = structuredClone([locators()[0].locate(reports), locators()[1].locate(other.reports)]);
    const [first, second] = locators();
    const inTurn = [first.locate(reports), second.locate(other.reports)];
    first.locate(batches[3]);
    expect([...inTurn, first.locate(reports)]).toEqual([...alone, alone[0]]);
  });

  it('two calibrations at once give what each gives alone', async () => {
    const jobs = [
      () => calibrate(sensors, batches, { engine, harmonics: 2 }),
      () => calibrate(others, other.reports, { engine, method: 'time', harmonics: 2 }),
    ];
    expect(await Promise.all(jobs.map((job) => job()))).toEqual([await jobs[0](), await jobs[1]()]);
  });
});
