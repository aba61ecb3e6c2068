// Compiles each WASM module and embeds its bytes in build/wasm/NAME.js, so that no host has to fetch a file.
// They are written in hex, which gzips an eighth smaller than base64.
import { mkdirSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';
import InlineHelpers from './inline-helpers.js';
import LaneOperators, { BitwiseOperators } from './lane-operators.js';

/** The text module stands apart so that a program that only locates does not carry it. */
export const WASM_MODULES = { kernel: 'assembly/index.ts', text: 'assembly/text/index.ts' };

/** Only the kernel computes with doubles in lanes. The text module's lanes are bytes. */
const TRANSFORMS = { kernel: [LaneOperators, InlineHelpers], text: [BitwiseOperators, InlineHelpers] };

/** Compiles an entry file as the module `name` is compiled. Throws with the compiler's messages if it fails. */
export async function compileWasm(name, entry = WASM_MODULES[name]) {
  let bytes;
  const { error, stderr } = await asc.main([entry, '--outFile', `${name}.wasm`, ...debugFlags()], {
    transforms: TRANSFORMS[name],
    writeFile: (_, contents) => void (bytes = contents),
  });
  if (error) throw new Error(`${entry} does not compile: ${error.message}\n${stderr.toString()}`);
  process.stderr.write(stderr.toString());
  return bytes;
}

export async function buildWasm(name) {
  const bytes = await compileWasm(name);
  mkdirSync('build/wasm', { recursive: true });
  writeFileSync(`build/wasm/${name}.wasm`, bytes);
  writeFileSync(`build/wasm/${name}.js`, `export default '${Buffer.from(bytes).toString('hex')}';\n`);
  writeFileSync(`build/wasm/${name}.d.ts`, 'declare const hex: string;\nexport default hex;\n');
}

/** SFERIC_WASM_NAMES=1 keeps function names, for a profiler. */
function debugFlags() {
  return process.env.SFERIC_WASM_NAMES ? ['--debug'] : [];
}
