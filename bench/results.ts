import type { Accuracy } from './workload.js';

export interface Row extends Partial<Accuracy> {
  readonly name: string;
  readonly strokes: number;
  readonly reports?: number;
  /** The median time of the runs. */
  readonly seconds: number;
  /** Half the 95 % confidence interval of the mean time. */
  readonly marginPercent?: number;
  readonly secondsByRound?: readonly number[];
}

/** How many times as long `slower` takes as `faster`. */
export interface Ratio {
  readonly name: string;
  readonly value: number;
  readonly margin?: number;
  /** The lowest and the highest ratio of single rounds. */
  readonly range?: readonly [number, number];
}

export interface Section {
  readonly title: string;
  readonly rows: readonly Row[];
  readonly ratios?: readonly Ratio[];
  readonly notes?: readonly string[];
}

/** Compares the times for one stroke, or for one report. */
export function ratio(name: string, slower: Row, faster: Row, unit: 'strokes' | 'reports' = 'strokes'): Ratio {
  const [slowerCount = NaN, fasterCount = NaN] = [slower[unit], faster[unit]];
  const of = (slowerS: number, fasterS: number): number => slowerS / slowerCount / (fasterS / fasterCount);
  const byRound = slower.secondsByRound?.map((seconds, i) => of(seconds, faster.secondsByRound?.[i] ?? NaN));
  const known = byRound?.filter(Number.isFinite) ?? [];
  const range = known.length > 1 ? ([Math.min(...known), Math.max(...known)] as const) : undefined;
  return { name, value: of(slower.seconds, faster.seconds), range };
}

export const skipped = (title: string, reason: string): Section => ({ title, rows: [], notes: [reason] });

export function formatRatio({ value, margin, range }: Ratio): string {
  const digits = (figure: number): string => figure.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0);
  if (margin !== undefined) return `${digits(value)} ± ${digits(margin)}`;
  return range ? `${digits(value)} (${range.map(digits).join(' to ')})` : digits(value);
}

const NAME_WIDTH = 58;
const line = (name: string, ...cells: string[]): string =>
  name.padEnd(NAME_WIDTH) + cells.map((cell) => cell.padStart(12)).join('');

export function formatSection({ title, rows, ratios = [], notes = [] }: Section): string {
  return [
    rows.length > 0 ? line(title, 'strokes/s', 'reports/s', 'margin %', 'seconds', 'median m', '90th m') : title,
    ...rows.map((row) =>
      line(
        `  ${row.name}`,
        Math.round(row.strokes / row.seconds).toLocaleString('en'),
        row.reports ? Math.round(row.reports / row.seconds).toLocaleString('en') : '',
        row.marginPercent?.toFixed(1) ?? '',
        row.seconds.toPrecision(3),
        row.medianErrorM?.toFixed(1) ?? '',
        row.p90ErrorM?.toFixed(1) ?? '',
      ),
    ),
    ...ratios.map((each) => `  => ${each.name}: ${formatRatio(each)}`),
    ...notes.map((note) => `  ${note}`),
    '',
  ].join('\n');
}
