// Compiles one AssemblyScript module.
import { existsSync, readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import asc from 'assemblyscript/asc';
import InlineHelpers from './inline-helpers.js';
import LaneOperators, { BitwiseOperators } from './lane-operators.js';

/** Where address space is limited, an instance reserves its maximum. 2048 pages are 128 MiB, and a block of text is a few. */
const SMALL_MEMORY = ['--maximumMemory', '2048'];

/** Only the kernel computes with doubles in lanes. The text module's lanes are bytes. */
const MODULES = {
  kernel: { entry: 'assembly/index.ts', transforms: [LaneOperators, InlineHelpers], flags: [] },
  text: { entry: 'assembly/text/index.ts', transforms: [BitwiseOperators, InlineHelpers], flags: SMALL_MEMORY },
  correlate: { entry: 'assembly/correlate/index.ts', transforms: [InlineHelpers], flags: SMALL_MEMORY },
};

/** A module may compile files of src/. They import `.js` paths, and each numbers.ts among them has a twin for AssemblyScript. */
const sourcePath = (name) =>
  name.replace(/\.js\.ts$/, '.ts').replace(/src\/correlate\/\w+\/numbers/, 'assembly/correlate/numbers');

/** AssemblyScript does not know `import { type X }`. */
const withoutTypeMarks = (source) => source.replace(/^import \{[^}]*\}/gm, (names) => names.replaceAll('type ', ''));

/** Returns the module's bytes and the paths that it was made from. Throws with the compiler's messages if it fails. */
export async function compileWasm(name, { entry = MODULES[name].entry, keepNames = false } = {}) {
  const { transforms, flags } = MODULES[name];
  const sources = [];
  let bytes;
  const args = [entry, '--outFile', `${name}.wasm`, ...flags, ...(keepNames ? ['--debug'] : [])];
  const { error, stderr } = await asc.main(args, {
    transforms,
    readFile(file, folder) {
      const path = relative('.', resolve(folder, sourcePath(file)));
      if (!existsSync(path)) return null;
      sources.push(path);
      return withoutTypeMarks(readFileSync(path, 'utf8'));
    },
    writeFile: (_, contents) => void (bytes = contents),
  });
  if (error) throw new Error(`${entry} does not compile: ${error.message}\n${stderr.toString()}`);
  process.stderr.write(stderr.toString());
  return { bytes, sources };
}
