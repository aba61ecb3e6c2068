// The Engines tab, which benchmarks the two engines on the user's strokes.
import type { Comparison, VariantResult } from '../compare/comparison.js';
import { hasWasmSimd } from '../engine/create-engine.js';
import { sliceReports } from '../model/reports/batches.js';
import { COLOURS } from '../report/palette.js';
import { table } from '../report/parts.js';
import type { Child } from '../report/sheet.js';
import { fixed, rounded } from '../report/words.js';
import type { Activity } from './activity.js';
import { button, el, sheet, show } from './dom.js';
import type { Analysis } from './work/protocol.js';
import { runInWorker } from './work/run.js';
import { counted } from '../util/counted.js';

/** Enough for a steady rate, and few enough that the slower engine ends in seconds. */
const MAX_STROKES = 50_000;

const NAMES = { wasm: 'WebAssembly SIMD kernel', ts: 'TypeScript reference' } as const;
const LEAD = 'Sferic has two engines with the same mathematics. Here they locate your strokes in turn, on one thread.';
const NO_SIMD = 'This browser cannot run WebAssembly SIMD, so the TypeScript reference is the only engine available.';

export function enginePanel({ start }: Activity, { sensors, options, strokes }: Analysis, outcome: HTMLElement): Child {
  if (!hasWasmSimd()) return el('p', {}, NO_SIMD);
  const runBenchmark = (): void =>
    start('Benchmarking', async (task) => {
      const reports = sliceReports(strokes.reports, 0, MAX_STROKES);
      const comparison = await runInWorker('benchmark', { sensors, options, reports }, task);
      const [kernel, reference] = comparison.variants.map(({ strokesPerSecond }) => strokesPerSecond);
      const ratio = `The kernel ran at ${fixed(kernel / reference, 1)} times the speed of the reference.`;
      show(outcome, el('p', { class: 'advice' }, ratio), speedTable(comparison));
      return ratio;
    });
  return [
    el('p', { class: 'lead' }, LEAD),
    el('div', { class: 'row' }, button('Benchmark the engines', runBenchmark)),
    outcome,
  ];
}

function speedTable({ variants, strokes }: Comparison): Child {
  const fastest = Math.max(...variants.map(({ strokesPerSecond }) => strokesPerSecond));
  const rate = ({ strokesPerSecond }: VariantResult): Child => [
    fixed(Number(strokesPerSecond.toPrecision(3))),
    el('div', { class: 'bar', style: `width:${(100 * strokesPerSecond) / fastest}%;background:${COLOURS.after}` }),
  ];
  const apartM = variants[1].distance.p90M;
  const agreement =
    apartM !== null && ` Nine in ten of their positions agree within ${fixed(Math.ceil(1000 * apartM) || 1)} mm.`;
  return [
    table<VariantResult>(
      sheet,
      'Speed of the engines',
      [
        { heading: 'Engine', words: true, cell: ({ engine }) => NAMES[engine] },
        { heading: 'Strokes a second', words: true, cell: rate },
        { heading: 'Located', cell: ({ failures }) => fixed(strokes - failures) },
        { heading: 'Mean iterations', cell: ({ iterations }) => fixed(iterations, 2) },
        { heading: 'Median reduced χ²', cell: ({ medianReducedChi2 }) => rounded(medianReducedChi2) },
      ],
      variants,
    ),
    el('p', { class: 'note' }, `The fastest of several rounds over ${counted(strokes, 'stroke')}.`, agreement),
  ];
}
