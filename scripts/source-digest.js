import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';

/** Holds the digest of the sources that build/ was made from. */
export const BUILD_STAMP = 'build/source-digest';

export const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => `${folder}/${name}`)
    .filter((path) => statSync(path).isFile())
    .sort();

/** Changes when one of the files is edited, renamed or removed. */
export function digestOf(files) {
  const hash = createHash('sha256');
  for (const file of files.filter((path) => existsSync(path))) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

export const sourceDigest = () =>
  digestOf([...['assembly', 'scripts', 'src'].flatMap(filesIn), 'asconfig.json', 'package.json', 'package-lock.json']);
