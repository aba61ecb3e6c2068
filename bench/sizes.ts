// What a page downloads for the functions that it imports.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'vite';
import type { Section } from './results.js';

const builtFile = (name: string): string => fileURLToPath(new URL(`../build/lib/${name}`, import.meta.url));

const IMPORTS = ['locate', 'locate, correlate', 'locate, calibrate'];

async function bundle(names: string, scratch: string): Promise<string> {
  const input = join(scratch, 'page.js');
  writeFileSync(
    input,
    `import { ${names} } from ${JSON.stringify(builtFile('index.js'))}; globalThis.kept = [${names}];`,
  );
  const result = await build({
    configFile: false,
    root: scratch,
    logLevel: 'silent',
    build: { write: false, rolldownOptions: { input } },
  });
  if (!('output' in result)) throw new Error('Vite made no single bundle');
  return result.output.map((file) => (file.type === 'chunk' ? file.code : '')).join('');
}

export async function sizes(scratch: string): Promise<Section> {
  const gzippedKb = (code: string): string => `${Math.round(gzipSync(code).length / 1000)} kB`;
  const notes: string[] = [];
  for (const names of IMPORTS) notes.push(`A Vite bundle of \`${names}\`: ${gzippedKb(await bundle(names, scratch))}`);
  notes.push(`The whole main entry, \`sferic.min.js\`: ${gzippedKb(readFileSync(builtFile('sferic.min.js'), 'utf8'))}`);
  return { title: 'Gzipped sizes, with the kernel', rows: [], notes };
}
