import Benchmark from 'benchmark';
import { createLocator, type LocateOptions, type StrokeBatch } from 'sferic';
import { ceresContenders } from './peers/ceres.js';
import { prepareForPeers } from './peers/head-start.js';
import { levenbergMarquardtContender } from './peers/levenberg-marquardt.js';
import { race, type Contender } from './race.js';
import { atLeast, type Section } from './results.js';
import { accuracyOf, workload, type Workload } from './workload.js';

const STROKES = 20_000;
const TURN_MS = 150;
const MUST_BEAT_REFERENCE = 1.8;

/**
 * The complete `locate`: checks, calibration, first guess, outlier check and ellipse. Like the command and like Ceres,
 * it writes over its last result, unless `fresh`.
 */
export function sferic(
  name: string,
  { sensors, reports, truth, calibration }: Workload,
  { fresh, ...options }: LocateOptions & { fresh?: boolean } = {},
): Contender {
  const locator = createLocator(sensors, { calibration, engine: 'wasm', ...options });
  let strokes: StrokeBatch;
  return {
    name,
    strokes: reports.count,
    run: () => void (strokes = locator.locate(reports, fresh ? {} : { reuse: strokes })),
    accuracy: () => accuracyOf(strokes, truth),
  };
}

export async function againstPeers(rounds: number, scratch: string): Promise<Section> {
  const work = workload(8, { strokes: STROKES });
  const prepared = prepareForPeers(work);
  const ceres = ceresContenders(prepared, scratch);
  const contenders = [sferic('Sferic, kernel', work), sferic('Sferic, TypeScript reference', work, { engine: 'ts' })];
  const fresh = sferic('Sferic, kernel, into new memory each time', work, { fresh: true });
  const rows = await race(
    [...contenders, levenbergMarquardtContender(prepared), ...ceres.contenders, fresh],
    rounds,
    TURN_MS,
  );
  const musts = [MUST_BEAT_REFERENCE, 100, 3, 3];
  return {
    title: 'Peers: 8 sensors, bearings and times, one thread',
    rows,
    ratios: rows.slice(1, -1).map((row, i) => atLeast(`against ${row.name}`, row, rows[0], musts[i])),
    notes: ceres.notes,
  };
}

/** The kernel against the reference once more, by another library's clock and statistics. */
export function secondHarness(rounds: number): Section {
  const work = workload(8, { strokes: STROKES });
  const [kernel, reference] = (['wasm', 'ts'] as const).map((engine) => {
    const contender = sferic(engine, work, { engine });
    const { stats } = new Benchmark(() => void contender.run(), { maxTime: rounds / 2 }).run();
    return { name: engine, strokes: STROKES, seconds: stats.mean, marginPercent: stats.rme, ...contender.accuracy?.() };
  });
  const ratio = atLeast('kernel against reference', reference, kernel, MUST_BEAT_REFERENCE);
  const margin = (ratio.value * Math.hypot(kernel.marginPercent, reference.marginPercent)) / 100;
  return { title: 'Second harness: benchmark.js, means', rows: [kernel, reference], ratios: [{ ...ratio, margin }] };
}

export async function workloads(rounds: number): Promise<Section> {
  const eight = workload(8, { strokes: STROKES });
  const many = workload(150, { strokes: STROKES });
  const cases: [string, Workload, LocateOptions][] = [
    ...(['both', 'time', 'angle'] as const).flatMap((method): [string, Workload, LocateOptions][] => [
      [`8 sensors, ${method}`, eight, { method }],
      [`150 sensors, ${method}`, many, { method }],
    ]),
    ['2 to 8 reports a stroke', workload(8, { strokes: STROKES, minSensors: 2, efficiency: 0.6 }), {}],
    ['one stroke in ten with a wild report', workload(8, { strokes: STROKES, wildShare: 0.1 }), {}],
    ['no calibration', eight, { calibration: undefined }],
  ];
  const contenders = cases.flatMap(([name, work, options]) =>
    (['wasm', 'ts'] as const).map((engine) => sferic(`${name}, ${engine}`, work, { ...options, engine })),
  );
  return { title: 'Workloads', rows: await race(contenders, rounds) };
}

export async function variants(rounds: number): Promise<Section> {
  const work = workload(8, { strokes: STROKES });
  const choices: LocateOptions[] = [
    { solver: 'levenberg-marquardt' },
    { firstGuess: 'centroid' },
    { firstGuess: 'first-sensor' },
    { earth: 'sphere' },
    { path: 'geodesic' },
    { reject: false },
  ];
  const contenders = choices.map((options) => sferic(Object.entries(options)[0].join(': '), work, options));
  return {
    title: 'Solver variants: 8 sensors, kernel',
    rows: await race([sferic('defaults', work), ...contenders], rounds),
  };
}
