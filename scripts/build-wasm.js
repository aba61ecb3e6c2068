// Embeds the bytes of a WASM module in build/wasm/NAME.js, so that no host has to fetch a file.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { digestOf, filesIn } from './source-digest.js';

/** SFERIC_WASM_NAMES=1 keeps function names, for a profiler. */
const keepNames = Boolean(process.env.SFERIC_WASM_NAMES);

/** The text that `bytesOf` in src/engine/wasm/compile.ts decodes, and describes. */
export function embedded(bytes) {
  const [first, single, pair] = [40, 85, 86];
  const counts = new Array(256).fill(0);
  for (const byte of bytes) counts[byte]++;
  const table = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  const digits = (n) => (n < single ? [n] : [single + Math.floor((n - single) / pair), (n - single) % pair]);
  const [code, locals] = [[], []];
  for (let i = 0; i < bytes.length;) {
    const byte = bytes[i++];
    code.push(byte);
    if (byte >= 0x20 && byte <= 0x22 && i < bytes.length) locals.push(bytes[i++]);
  }
  const numbers = [...table, ...[...code, ...locals.reverse()].map((byte) => table.indexOf(byte))];
  return Buffer.from(numbers.flatMap(digits).map((digit) => first + digit)).toString('ascii');
}

const stampOf = (sources) =>
  JSON.stringify({ sources, keepNames, digest: digestOf([...sources, ...filesIn('scripts'), 'package-lock.json']) });

/** Compiling takes seconds, so a module is left as it is while the files that it was made from are unchanged. */
export async function buildWasm(name) {
  const path = `build/wasm/${name}`;
  const stamp = existsSync(`${path}.sources.json`) && readFileSync(`${path}.sources.json`, 'utf8');
  if (stamp && stamp === stampOf(JSON.parse(stamp).sources)) return;

  const { compileWasm } = await import('./compile-wasm.js');
  const { bytes, sources } = await compileWasm(name, { keepNames });
  mkdirSync('build/wasm', { recursive: true });
  writeFileSync(`${path}.wasm`, bytes);
  writeFileSync(`${path}.js`, `export default ${JSON.stringify(embedded(bytes))};\n`);
  writeFileSync(`${path}.d.ts`, 'declare const embedded: string;\nexport default embedded;\n');
  writeFileSync(`${path}.sources.json`, stampOf(sources));
}
