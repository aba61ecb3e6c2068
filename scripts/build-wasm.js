// Compiles each WASM module and embeds its bytes in build/wasm/NAME.js, so that no host has to fetch a file.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import asc from 'assemblyscript/asc';
import InlineHelpers from './inline-helpers.js';
import LaneOperators, { BitwiseOperators } from './lane-operators.js';

/** The others stand apart from the kernel so that a program that only locates does not carry them. */
export const WASM_MODULES = {
  kernel: 'assembly/index.ts',
  text: 'assembly/text/index.ts',
  correlate: 'assembly/correlate/index.ts',
};

/** Only the kernel computes with doubles in lanes. The text module's lanes are bytes. */
const TRANSFORMS = {
  kernel: [LaneOperators, InlineHelpers],
  text: [BitwiseOperators, InlineHelpers],
  correlate: [InlineHelpers],
};

/** Where address space is limited, an instance reserves its maximum. Text comes in blocks of a few MiB; 2048 pages are 128. */
const MEMORY_FLAGS = { kernel: [], text: ['--maximumMemory', '2048'], correlate: ['--maximumMemory', '2048'] };

/** Lets a module compile files of src/, which import `.js` paths and mark types. src/correlate/plain/numbers.ts says more. */
function readSource(name, folder) {
  const path = resolve(
    folder,
    name.replace(/\.js\.ts$/, '.ts').replace('src/correlate/plain/numbers', 'assembly/correlate/numbers'),
  );
  if (!existsSync(path)) return null;
  return readFileSync(path, 'utf8').replace(/^import \{[^}]*\}/gm, (names) => names.replaceAll('type ', ''));
}

/** Compiles an entry file as the module `name` is compiled. Throws with the compiler's messages if it fails. */
export async function compileWasm(name, entry = WASM_MODULES[name]) {
  let bytes;
  const flags = [...MEMORY_FLAGS[name], ...debugFlags()];
  const { error, stderr } = await asc.main([entry, '--outFile', `${name}.wasm`, ...flags], {
    transforms: TRANSFORMS[name],
    readFile: readSource,
    writeFile: (_, contents) => void (bytes = contents),
  });
  if (error) throw new Error(`${entry} does not compile: ${error.message}\n${stderr.toString()}`);
  process.stderr.write(stderr.toString());
  return bytes;
}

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

export async function buildWasm(name) {
  const bytes = await compileWasm(name);
  mkdirSync('build/wasm', { recursive: true });
  writeFileSync(`build/wasm/${name}.wasm`, bytes);
  writeFileSync(`build/wasm/${name}.js`, `export default ${JSON.stringify(embedded(bytes))};\n`);
  writeFileSync(`build/wasm/${name}.d.ts`, 'declare const embedded: string;\nexport default embedded;\n');
  // One step of the build makes both of the modules that are not in the main entry.
  if (name === 'text') await buildWasm('correlate');
}

/** SFERIC_WASM_NAMES=1 keeps function names, for a profiler. */
function debugFlags() {
  return process.env.SFERIC_WASM_NAMES ? ['--debug'] : [];
}
