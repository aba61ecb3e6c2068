// The notices of the packages that a bundle inlines.
import { readdirSync, readFileSync } from 'node:fs';

/** Packages that ship no licence file, and the package of the same project that has it. */
const LICENSED_WITH = { '@assemblyscript/loader': 'node_modules/assemblyscript' };
/** Packages that ship no licence file, and the source file that opens with their notice. */
const NOTICE_IN_SOURCE = { lerc: 'LercDecode.js' };

const APACHE_IN_BRIEF = `Licensed under the Apache License, Version 2.0: https://www.apache.org/licenses/LICENSE-2.0
Its text and the authors' notice are in THIRD-PARTY-LICENSES.txt of the package sferic.`;

function noticeIn(folder, source) {
  if (source) return /^Copyright.*?(?=\s*\*\/)/ms.exec(readFileSync(`${folder}/${source}`, 'utf8'))?.[0];
  const files = readdirSync(folder).filter((entry) => /^(licen[cs]e|copying|notice)/i.test(entry));
  return files.map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim()).join('\n\n');
}

/** `inputs` are the paths of a bundle's modules. `brief` refers to the Apache licence, which is 11 kB long. */
export function licencesOf(inputs, { brief = false } = {}) {
  const folders = new Set(inputs.flatMap((path) => path.match(/^[^\0]*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []));
  return [...folders]
    .sort()
    .map((folder) => {
      const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
      const text =
        brief && license === 'Apache-2.0'
          ? APACHE_IN_BRIEF
          : noticeIn(LICENSED_WITH[name] ?? folder, NOTICE_IN_SOURCE[name]);
      if (!text) throw new Error(`${name} is bundled, but has no licence file`);
      return `${name} (${license})\n\n${text}\n`;
    })
    .join('\n\n');
}
