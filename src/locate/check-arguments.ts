// Checks for callers in plain JavaScript, who have no compiler to catch an option of the wrong name.
export { LOCATE_OPTIONS } from '../model/check-options.js';

/**
 * Whether a name is a known one cut short, lengthened, or with one slip: a letter wrong, missing or extra, or two swapped.
 * A long name may differ by a few letters more, as by another unit.
 */
function resembles(given: string, known: string): boolean {
  let [a, b] = [given, known].map((name) => [...name.toLowerCase().replace(/[^a-z]/g, '')]);
  let shared = 0;
  for (; a.length > 0 && a[0] === b[0]; shared++) [a, b] = [a.slice(1), b.slice(1)];
  if (shared >= (a.length === 0 ? 5 : b.length === 0 ? 6 : 9)) return true;
  for (; a.length > 0 && a.at(-1) === b.at(-1); shared++) [a, b] = [a.slice(0, -1), b.slice(0, -1)];
  const differing = Math.max(a.length, b.length);
  return differing <= (shared >= 9 ? 3 : 1) || (differing === 2 && a[0] === b[1] && a[1] === b[0]);
}

/** A warning for each option that only resembles a known one. Others may be meant for another job, and pass. */
export function misspeltOptions(options: object, known: readonly string[]): string[] {
  return Object.keys(options).flatMap((given) => {
    // A simulation's `seed` is one letter from `speed`.
    const meant = known.includes(given) || given === 'seed' ? [] : known.filter((name) => resembles(given, name));
    return meant.length > 0 ? `the option "${given}" is ignored; did you mean "${meant.join('" or "')}"?` : [];
  });
}

/** Unlike `Array.isArray`, it leaves the type of a read-only list as it is. */
export const isList = (value: unknown): boolean => Array.isArray(value);
