import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';

/** Holds the digest of the sources that build/ was made from. */
export const BUILD_STAMP = 'build/source-digest';

export function sourceDigest() {
  const files = ['assembly', 'scripts', 'src'].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file}`),
  );
  const hash = createHash('sha256');
  for (const file of [...files.sort(), 'asconfig.json', 'package.json', 'package-lock.json']) {
    if (statSync(file).isFile()) hash.update(file).update(readFileSync(file));
  }
  return hash.digest('hex');
}
