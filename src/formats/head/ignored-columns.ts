// Warns of ignored columns that would change what the others mean.
import { isMissing, textOf } from '../cells/cell.js';
import { freeNames, type Columns, type Sampler, type Schema } from '../read/columns.js';
import { shown } from '../read/problems.js';

/** Values that say what is assumed anyway. */
const AS_ASSUMED =
  /^(?:[+-]?0[0.,:]*|z|(?:etc\/)?utc|gmt|deg(?:rees?)?|°|m|met(?:er|re)s?|true|wgs ?84|(?:epsg:)?4326)$/i;

/** Each look at a column reads the first rows again. */
export const MAX_SAMPLED_COLUMNS = 8;

export async function meaningfulColumns(
  names: readonly string[],
  columns: Columns,
  { meaningful = [] }: Schema,
  sample: Sampler,
): Promise<string[]> {
  const found = freeNames(names, columns).flatMap((plain, extra) => {
    const remedy = plain && meaningful.find(([pattern]) => pattern.test(plain))?.[1];
    return remedy ? { extra, remedy } : [];
  });
  const warnings: string[] = [];
  for (const { extra, remedy } of found.slice(0, MAX_SAMPLED_COLUMNS)) {
    const cells = (await sample({ ...columns, extra })).map((row) => row.extra);
    if (cells.every((cell) => isMissing(cell) || AS_ASSUMED.test(textOf(cell)))) continue;
    warnings.push(`the column ${shown(names[extra])} is ignored; ${remedy}`);
  }
  return warnings;
}
