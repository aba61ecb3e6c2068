// One choice of `--columns`, and the flag that a message offers.
import { plainName } from '../read/fields.js';

export interface Choice {
  /** Sferic's name, or `ignore`. */
  readonly name: string;
  readonly header: string;
  /** For a class, the values that mean yes. */
  readonly yes?: readonly string[];
}

export const IGNORE = 'ignore';

/** The index of the column that a choice names, or -1. */
export function indexOfHeader(names: readonly string[], header: string): number {
  const [exact, plain] = [names.indexOf(header), plainName(header)];
  return exact >= 0 || plain === '' ? exact : names.map(plainName).indexOf(plain);
}

/** A header as it can be typed in a shell without quotes. */
const typed = (header: string): string =>
  header
    .slice(0, 100)
    .replace(/[°º]/g, 'deg')
    .replace(/[^\p{L}\p{N}_.-]+/gu, '_');

/** The flag with all that the user has chosen so far, and these choices too. */
export function columnsFlag(choices: readonly Choice[], ...more: Choice[]): string {
  const kept = choices.filter(
    ({ header }) =>
      indexOfHeader(
        more.map((other) => other.header),
        header,
      ) < 0,
  );
  const pairs = [...kept, ...more].map(({ name, header, yes = [] }) => [`${name}=${typed(header)}`, ...yes].join(':'));
  return `--columns ${pairs.join()}`;
}
