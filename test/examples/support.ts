// Runs a script as a user would, against the built package.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'sferic-examples-')));
afterAll(() => rmSync(cwd, { recursive: true }));

const pathOf = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));

export function run(script) {
  const runner = script.endsWith('.ts') ? [pathOf('node_modules/tsx/dist/cli.mjs')] : [];
  return execFileSync(process.execPath, [...runner, pathOf(script)], { cwd, encoding: 'utf8' });
}

/** The numbers of each line that starts with `name`, in a plain or a boxed table. */
export const rowsOf = (output, name) =>
  output
    .split('\n')
    .map((line) => line.split(/\s*│\s*|\s{2,}/).filter(Boolean))
    .filter(([first]) => first === name)
    .map((cells) => cells.slice(1).map(Number));
