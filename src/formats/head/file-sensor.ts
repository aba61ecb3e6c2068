// Finds the sensor of a raw file that has no column for it, in the file's name or its folder.

const isWordCharacter = (character = ''): boolean => /[\p{L}\p{N}]/u.test(character);

export function hasWord(text: string, word: string): boolean {
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
    if (!isWordCharacter(text[at - 1]) && !isWordCharacter(text[at + word.length])) return true;
  }
  return false;
}

/** Names in lower case, each with the sensors that have it. */
export type NameIndex = ReadonlyMap<string, readonly number[]>;

export function indexNames(names: ReadonlyMap<string, number>): NameIndex {
  const index = new Map<string, number[]>();
  for (const [name, sensor] of names) {
    const key = name.normalize().toLowerCase();
    index.set(key, [...(index.get(key) ?? []), sensor]);
  }
  return index;
}

/** The numbers of a date would else pass for sensors 7 and 12. */
const DATE = /\d{4}([-_.])\d\d\1\d\d(?:[t_-]\d\d(?:[-_:]?\d\d){0,2}(?!\d)(?=.*\w))?/;

/** The one sensor that a path names: as the file, as the folder, or else as a word in the file's name. */
export function sensorNamedBy(path: string, index: NameIndex): number | undefined {
  const [name, folder] = path.normalize().toLowerCase().split(/[\\/]/).reverse();
  const stem = name.replace(/(?:\.[a-z]+)?(?:\.gz)?$/, '');
  const found = new Set([stem]);
  if (!index.has(stem)) {
    const words = stem.replace(DATE, '');
    const inName: string[] = [];
    for (const id of index.keys()) if (words.includes(id) && hasWord(words, id)) inName.push(id);
    for (const id of inName) if (!inName.some((other) => other !== id && hasWord(other, id))) found.add(id);
  }
  const sensors = [...found.add(folder)].flatMap((id) => index.get(id) ?? []);
  return sensors.length === 1 ? sensors[0] : undefined;
}
