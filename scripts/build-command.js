// Bundles the command and its worker, each into one CommonJS file. Every run and every thread pays for loading them,
// and Node takes twice as long over the same code as ES modules in sixty chunks. What is imported lazily stays so.
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';

const BYTECODE = 'command.cjs.cache';

/** The report holds a megabyte of coastlines, so the command imports the library's bundle of it. */
const reportFromLibrary = {
  name: 'report-from-library',
  setup: ({ onResolve }) =>
    onResolve({ filter: /\/report\/index\.js$/ }, () => ({ path: './report.js', external: true })),
};

/** Runs a small job, after which src/cli/load-command.ts saves the bytecode. */
function saveBytecode(folder) {
  const cwd = mkdtempSync(join(tmpdir(), 'sferic-build-'));
  const run = (line, env) =>
    execFileSync(process.execPath, [resolve(folder, 'cli.js'), ...line.split(' ')], { cwd, env });
  rmSync(`${folder}/${BYTECODE}`, { force: true });
  run('simulate --output-dir . -q');
  const locate = 'locate reports.csv --sensors sensors.csv --calibration calibration.json -o strokes.csv -q';
  run(locate, { ...process.env, SFERIC_SAVE_BYTECODE: '1' });
  rmSync(cwd, { recursive: true });
}

/** Returns the paths that it read and wrote. */
export async function buildCommand(folder, external) {
  const common = {
    bundle: true,
    format: 'cjs',
    platform: 'node',
    mainFields: ['module', 'main'],
    target: 'node20',
    minifyWhitespace: true,
    lineLimit: 200,
    external,
    define: { 'import.meta.url': 'moduleUrl' },
    plugins: [reportFromLibrary],
    metafile: true,
  };
  const [command, worker, launcher] = ['command.cjs', 'worker.cjs', 'cli.js'].map((name) => `${folder}/${name}`);
  const { metafile } = await build({ ...common, entryPoints: ['src/cli/main.ts'], outfile: command });
  const code = readFileSync(command, 'utf8').replace(/(?<![\w$.])import\(/g, 'importModule(');
  writeFileSync(command, `(function(require,moduleUrl,importModule){'use strict';${code}})`);
  await build({
    ...common,
    entryPoints: ['src/node/parallel/worker.ts'],
    outfile: worker,
    banner: { js: `'use strict';const moduleUrl=require('node:url').pathToFileURL(__filename).href;` },
  });
  await build({
    entryPoints: ['src/cli/launcher.ts'],
    outfile: launcher,
    bundle: true,
    format: 'esm',
    platform: 'node',
    banner: { js: '#!/usr/bin/env node' },
  });
  chmodSync(launcher, 0o755);
  saveBytecode(folder);
  return { inputs: Object.keys(metafile.inputs), outputs: [command, worker, launcher, `${folder}/${BYTECODE}`] };
}
