// The notices of the packages that a bundle inlines.
import { readdirSync, readFileSync } from 'node:fs';

/** `inputs` are the paths of a bundle's modules. Throws if a package has no licence file to copy. */
export function licencesOf(inputs) {
  const folders = new Set(inputs.flatMap((path) => path.match(/^[^\0]*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []));
  return [...folders]
    .sort()
    .map((folder) => {
      const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
      const file = readdirSync(folder).find((entry) => /^(licen[cs]e|copying)/i.test(entry));
      if (!file) throw new Error(`${name} is bundled, but has no licence file`);
      return `${name} ${version}\n\n${readFileSync(`${folder}/${file}`, 'utf8').trim()}\n`;
    })
    .join('\n\n');
}
