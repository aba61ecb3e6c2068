// Finds the columns that hold parts of a coordinate: minutes, seconds and the hemisphere.
import { isMissing, textOf } from '../cells/cell.js';
import { isSide } from '../cells/coordinates.js';
import { freeNames, plainName, type Columns, type Field, type Sampler } from '../read/fields.js';

const AXES = [
  { key: 'lat', name: '(?:lat|latitude|breite)', side: 'ns|sn|northsouth' },
  { key: 'lon', name: '(?:lon|long|lng|longitude|länge)', side: 'ew|we|eastwest' },
] as const;

export const isPlacePart = (name: string): boolean =>
  /^(?:lat|lon)(?:min|sec)$|^(?:ns|ew|hemisphere)$/.test(plainName(name));

/** A hemisphere is known by what its column holds, since `ns` may be nanoseconds and `dir` may be anything. */
export async function withPlaceParts(names: readonly string[], given: Columns, sample: Sampler): Promise<Columns> {
  const columns = { ...given };
  const holdsSides = async (extra: number): Promise<boolean> => {
    const cells = (await sample({ ...given, extra })).map((row) => row.extra).filter((cell) => !isMissing(cell));
    return 2 * cells.filter((cell) => isSide(textOf(cell))).length > cells.length;
  };
  for (const { key, name, side } of AXES) {
    let last = columns[key];
    if (last === undefined) continue;
    for (const [part, unit] of [
      ['Minutes', 'mins?|minutes?'],
      ['Seconds', 'secs?|seconds?'],
    ] as const) {
      const free = freeNames(names, columns);
      const index = free.findIndex(
        (plain, i) =>
          new RegExp(`^${name}(?:${unit}|${unit[0]})$`).test(plain) ||
          (i === last! + 1 && new RegExp(`^(?:${unit})\\d?$`).test(plain)),
      );
      if (index < 0) break;
      columns[`${key}${part}`] = last = index;
    }
    const named = new RegExp(`^(?:${side})$|^${name}.|.${name}$|^hem`);
    const free = freeNames(names, { ...columns, timeNs: undefined });
    const taken = Object.values({ ...columns, timeNs: undefined });
    for (let index = 0; index < names.length; index++) {
      if (!(named.test(free[index]) || (index === last + 1 && !taken.includes(index))) || !(await holdsSides(index)))
        continue;
      const field: Field = columns.side === undefined ? 'side' : 'otherSide';
      columns[field] = index;
      if (columns.timeNs === index) delete columns.timeNs;
      break;
    }
  }
  return columns;
}
