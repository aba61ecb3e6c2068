import type { Accuracy } from './workload.js';

export interface Row extends Partial<Accuracy> {
  readonly name: string;
  readonly strokes: number;
  /** The median time of the runs. */
  readonly seconds: number;
  /** Half the 95 % confidence interval of the mean time. */
  readonly marginPercent?: number;
}

/** How many times as long `slower` takes as `faster`. */
export interface Ratio {
  readonly name: string;
  readonly value: number;
  readonly margin?: number;
}

export interface Section {
  readonly title: string;
  readonly rows: readonly Row[];
  readonly ratios?: readonly Ratio[];
  readonly notes?: readonly string[];
}

const secondsEach = ({ seconds, strokes }: Row): number => seconds / strokes;

export function ratio(name: string, slower: Row, faster: Row): Ratio {
  return { name, value: secondsEach(slower) / secondsEach(faster) };
}

const NAME_WIDTH = 58;
const line = (name: string, ...cells: string[]): string =>
  name.padEnd(NAME_WIDTH) + cells.map((cell) => cell.padStart(12)).join('');

export function formatSection({ title, rows, ratios = [], notes = [] }: Section): string {
  return [
    line(title, 'strokes/s', 'margin %', 'seconds', 'median m', '90th m'),
    ...rows.map((row) =>
      line(
        `  ${row.name}`,
        Math.round(row.strokes / row.seconds).toLocaleString('en'),
        row.marginPercent?.toFixed(1) ?? '',
        row.seconds.toPrecision(3),
        row.medianErrorM?.toFixed(1) ?? '',
        row.p90ErrorM?.toFixed(1) ?? '',
      ),
    ),
    ...ratios.map(({ name, value, margin }) => {
      const spread = margin === undefined ? '' : ` ± ${margin.toFixed(2)}`;
      return `  => ${name}: ${value.toFixed(2)}${spread}`;
    }),
    ...notes.map((note) => `  ${note}`),
    '',
  ].join('\n');
}
