// Bundles the command and its worker, each into one CommonJS file. Every run and every thread pays for loading them,
// and Node takes twice as long over the same code as ES modules in sixty chunks. What is imported lazily stays so.
import { writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const LAUNCHER = `#!/usr/bin/env node
import { createRequire } from 'node:module';

createRequire(import.meta.url)('./command.cjs');
`;

/** The report holds a megabyte of coastlines, so the command imports the library's bundle of it. */
const reportFromLibrary = {
  name: 'report-from-library',
  setup: ({ onResolve }) =>
    onResolve({ filter: /\/report\/index\.js$/ }, () => ({ path: './report.js', external: true })),
};

/** Returns the paths that it wrote. */
export async function buildCommand(folder, external) {
  const { metafile } = await build({
    entryPoints: { command: 'src/cli/main.ts', worker: 'src/node/parallel/worker.ts' },
    outdir: folder,
    outExtension: { '.js': '.cjs' },
    bundle: true,
    format: 'cjs',
    platform: 'node',
    mainFields: ['module', 'main'],
    target: 'node20',
    minifyWhitespace: true,
    lineLimit: 200,
    external,
    define: { 'import.meta.url': 'moduleUrl' },
    banner: { js: `'use strict';const moduleUrl=require('node:url').pathToFileURL(__filename).href;` },
    plugins: [reportFromLibrary],
    metafile: true,
  });
  writeFileSync(`${folder}/cli.js`, LAUNCHER, { mode: 0o755 });
  return [...Object.keys(metafile.outputs), `${folder}/cli.js`];
}
