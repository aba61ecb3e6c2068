// Runs the code blocks of a page, as a user with the package installed would.
// SFERIC_INSTALLED names a project that has it installed; otherwise this checkout is linked into a new one.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect } from 'vitest';
import { ROOT, scratchFolder } from '../embedding/project.js';

function linkedProject() {
  const { folder } = scratchFolder();
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(ROOT, join(folder, 'node_modules/sferic'));
  symlinkSync(join(ROOT, 'build/lib/cli.js'), join(folder, 'node_modules/.bin/sferic'));
  return folder;
}

const project = process.env.SFERIC_INSTALLED ?? linkedProject();
const env = { ...process.env, PATH: join(project, 'node_modules/.bin') + delimiter + process.env.PATH };

export const newFolder = () => mkdtempSync(join(project, 'page-'));

export async function run(cwd, command, ...args) {
  const running = promisify(execFile)(command, args, { cwd, env, maxBuffer: 1 << 28 });
  running.child.stdin.end();
  return running.catch((error) => expect.fail(`${error.message}\n${error.stdout}`));
}

/** Checks the file as a strict project would, the package's own declarations included, and leaves its JavaScript. */
export function compile(cwd, file, ...flags) {
  writeFileSync(
    join(cwd, 'tsconfig.json'),
    JSON.stringify({
      files: [file],
      compilerOptions: { strict: true, target: 'es2022', module: 'nodenext', types: [] },
    }),
  );
  return run(cwd, process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags);
}

export const blocksOf = (markdown) =>
  Array.from(markdown.matchAll(/^```(\w*)\n(.*?)^```$/gms), ([, language, code]) => ({ language, code })).filter(
    ({ language }) => ['sh', 'js', 'ts', 'sql'].includes(language),
  );

const exampleFiles = newFolder();
await run(exampleFiles, 'sferic', 'simulate', '--output-dir', '.');

/** Runs the blocks in order, in a new folder that holds the four files of `sferic simulate --output-dir .`. */
export async function runPage(markdown) {
  const cwd = newFolder();
  cpSync(exampleFiles, cwd, { recursive: true });
  for (const { language, code } of blocksOf(markdown)) {
    if (language === 'sh') {
      await run(cwd, 'bash', '-e', '-o', 'pipefail', '-c', code);
    } else if (language === 'sql') {
      const connection = await (await DuckDBInstance.create()).connect();
      await connection.run(`SET file_search_path = '${cwd}'`);
      expect((await connection.runAndReadAll(code)).getRows()).not.toEqual([]);
    } else {
      writeFileSync(join(cwd, `block.m${language}`), code);
      if (language === 'ts') await compile(cwd, 'block.mts');
      await run(cwd, process.execPath, 'block.mjs');
    }
  }
}
