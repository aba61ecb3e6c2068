// The library's entry points. To add one, add it to "exports" in package.json: the build follows from there.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));

/** Maps the name of each bundle to its source file. `build/types/X.d.ts` is made from `src/X.ts`. */
export const ENTRY_POINTS = Object.fromEntries(
  Object.values(exports)
    .filter(({ types }) => types)
    .map((entry) => [
      basename(entry.default, '.js'),
      entry.types.replace(/^\.\/build\/types\/(.*)\.d\.ts$/, 'src/$1.ts'),
    ]),
);
