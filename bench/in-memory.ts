import Benchmark from 'benchmark';
import { createLocator, type LocateOptions, type StrokeBatch } from 'sferic';
import { ceresContenders } from './peers/ceres.js';
import { prepareForPeers } from './peers/inputs.js';
import { levenbergMarquardtContender } from './peers/levenberg-marquardt.js';
import { measureContenders, type Contender } from './contenders.js';
import type { Calibrated } from './reference-data.js';
import { ratio, type Section } from './results.js';
import { accuracyOf, workload, type Workload } from './workload.js';

const STROKES = 20_000;
export const TURN_SECONDS = 0.15;

/**
 * The complete `locate`: checks, calibration, first guess, outlier check and ellipse. Like the command and like Ceres,
 * it reuses the memory of its last result, unless `fresh` is set.
 */
export function locateContender(
  name: string,
  { sensors, reports, truth, calibration }: Calibrated & Partial<Pick<Workload, 'truth'>>,
  { fresh, ...options }: LocateOptions & { fresh?: boolean } = {},
): Contender {
  const locator = createLocator(sensors, { calibration, engine: 'wasm', ...options });
  let strokes: StrokeBatch;
  return {
    name,
    strokes: reports.count,
    reports: reports.start[reports.count],
    run: () => void (strokes = locator.locate(reports, fresh ? {} : { reuse: strokes })),
    accuracy: truth && (() => accuracyOf(strokes, truth)),
  };
}

export async function againstPeers(rounds: number, scratch: string): Promise<Section> {
  const work = workload(8, { strokes: STROKES });
  const prepared = prepareForPeers(work);
  const ceres = ceresContenders(prepared, scratch);
  const contenders = [
    locateContender('Sferic, kernel', work),
    locateContender('the TypeScript reference', work, { engine: 'ts' }),
  ];
  const fresh = locateContender('Sferic, kernel, into new memory each time', work, { fresh: true });
  const rows = await measureContenders(
    [...contenders, levenbergMarquardtContender(prepared), ...ceres.contenders, fresh],
    rounds,
    TURN_SECONDS,
  );
  return {
    title: 'Clean strokes of 8 sensors, against other solvers',
    rows,
    ratios: rows.slice(1, -1).map((row) => ratio(`the kernel's speed against ${row.name}`, row, rows[0])),
    notes: ceres.notes,
  };
}

/** An independent check on the timings by tinybench: the kernel against the reference, timed by benchmark.js. */
export function secondHarness(rounds: number): Section {
  const work = workload(8, { strokes: STROKES });
  const [kernel, reference] = (['wasm', 'ts'] as const).map((engine) => {
    const contender = locateContender(engine, work, { engine });
    const { stats } = new Benchmark(() => void contender.run(), { maxTime: rounds / 2 }).run();
    return { name: engine, strokes: STROKES, seconds: stats.mean, marginPercent: stats.rme, ...contender.accuracy?.() };
  });
  const lead = ratio('kernel against reference', reference, kernel);
  const margin = (lead.value * Math.hypot(kernel.marginPercent, reference.marginPercent)) / 100;
  return { title: 'Second harness: benchmark.js, means', rows: [kernel, reference], ratios: [{ ...lead, margin }] };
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
    ['one stroke in ten with an outlier', workload(8, { strokes: STROKES, wildShare: 0.1 }), {}],
    ['no calibration', eight, { calibration: undefined }],
  ];
  const contenders = cases.flatMap(([name, work, options]) =>
    (['wasm', 'ts'] as const).map((engine) => locateContender(`${name}, ${engine}`, work, { ...options, engine })),
  );
  return { title: 'Workloads', rows: await measureContenders(contenders, rounds) };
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
  const contenders = choices.map((options) => locateContender(Object.entries(options)[0].join(': '), work, options));
  return {
    title: 'Solver variants: 8 sensors, kernel',
    rows: await measureContenders([locateContender('defaults', work), ...contenders], rounds),
  };
}
