// Runs the command's bundle with the bytecode that the build saved, which saves a third of the time to start. V8 ignores bytecode
// of another version of Node, and compiles the bundle as usual.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

const BUNDLE = fileURLToPath(new URL('command.cjs', import.meta.url));
const BYTECODE = `${BUNDLE}.cache`;

/** What scripts/build-command.js wraps the bundle in. A script cannot use `import()` itself. */
type Bundle = (require: NodeJS.Require, moduleUrl: string, importModule: (name: string) => Promise<unknown>) => void;

export function loadCommand(): void {
  const cachedData = existsSync(BYTECODE) ? readFileSync(BYTECODE) : undefined;
  const script = new Script(readFileSync(BUNDLE, 'utf8'), { filename: BUNDLE, cachedData });
  // At the end, it also holds the functions that were compiled on their first call.
  if (process.env.SFERIC_SAVE_BYTECODE) process.on('exit', () => writeFileSync(BYTECODE, script.createCachedData()));
  (script.runInThisContext() as Bundle)(createRequire(BUNDLE), import.meta.url, (name) => import(name));
}
