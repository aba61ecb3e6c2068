// Compiles each WASM module and embeds its bytes in build/wasm/NAME.js, so that no host has to fetch a file.
// They are written in hex, which gzips an eighth smaller than base64.
import { mkdirSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';
import InlineHelpers from './inline-helpers.js';
import LaneOperators from './lane-operators.js';

/** The text module stands apart so that a program that only locates does not carry it. */
export const WASM_MODULES = { kernel: 'assembly/index.ts', text: 'assembly/text/index.ts' };

export async function buildWasm(name) {
  mkdirSync('build/wasm', { recursive: true });
  let bytes;
  const { error, stderr } = await asc.main([WASM_MODULES[name], '--outFile', `${name}.wasm`, ...debugFlags()], {
    transforms: [LaneOperators, InlineHelpers],
    writeFile: (_, contents) => void (bytes = contents),
  });
  process.stderr.write(stderr.toString());
  if (error) throw new Error(`${WASM_MODULES[name]} does not compile: ${error.message}`);
  writeFileSync(`build/wasm/${name}.wasm`, bytes);
  writeFileSync(`build/wasm/${name}.js`, `export default '${Buffer.from(bytes).toString('hex')}';\n`);
  writeFileSync(`build/wasm/${name}.d.ts`, 'declare const hex: string;\nexport default hex;\n');
}

/** SFERIC_WASM_NAMES=1 keeps function names, for a profiler. */
function debugFlags() {
  return process.env.SFERIC_WASM_NAMES ? ['--debug'] : [];
}
