// What the steps that work out a table's columns share: its names, its first rows, and a way to object.
import type { Warning } from '../../model/warnings.js';
import { isMissing, type Cell } from '../cells/cell.js';
import type { Sampler, Schema } from '../read/fields.js';
import { FileProblem } from '../read/problems.js';
import { columnsFlag, IGNORE, type Choice } from './columns-flag.js';

/** Each look at a column reads the first rows again. */
export const MAX_SAMPLED_COLUMNS = 8;

export interface Inspection {
  readonly schema: Schema;
  /** Of the file's columns and then of its folders: as they are written, and as they are read. */
  readonly headers: readonly string[];
  readonly names: readonly string[];
  readonly sample: Sampler;
  readonly choices: readonly Choice[];
  /** The choices that apply, by column. */
  readonly chosen: ReadonlyMap<number, Choice>;
  /** False where no result depends on the times. */
  readonly needsTimes: boolean;
  readonly warnings: Warning[];
}

/** The flag that reads each of these columns under another name. */
export function flagFor(
  { choices, headers }: Inspection,
  ...pairs: [name: string, index: number, yes?: string[]][]
): string {
  return columnsFlag(choices, ...pairs.map(([name, index, yes]) => ({ name, header: headers[index], yes })));
}

export const flagToIgnore = (inspection: Inspection, ...indices: number[]): string =>
  flagFor(inspection, ...indices.map((index): [string, number] => [IGNORE, index]));

/** Stops the run, unless it can do without the times. */
export function doubtTimes({ needsTimes, warnings }: Inspection, message: string): void {
  if (needsTimes) throw new FileProblem(message);
  warnings.push({ code: 'doubtful-times', message });
}

/** The cells of one column in the first rows, less the empty ones. */
export async function valuesIn({ sample }: Inspection, index: number): Promise<Cell[]> {
  return (await sample({ extra: index })).map(({ extra }) => extra).filter((cell) => !isMissing(cell));
}
