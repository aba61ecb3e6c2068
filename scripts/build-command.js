// Bundles the command and its worker, each into one CommonJS file. Every run and every thread pays for loading them,
// and Node takes twice as long over the same code as ES modules in sixty chunks. What is imported lazily stays so.
import { chmodSync } from 'node:fs';
import { build } from 'esbuild';

/** The report holds a megabyte of coastlines, so the command imports the library's bundle of it. */
const reportFromLibrary = {
  name: 'report-from-library',
  setup: ({ onResolve }) =>
    onResolve({ filter: /\/report\/index\.js$/ }, () => ({ path: './report.js', external: true })),
};

/** Returns the paths that it read and wrote. */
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
  await build({
    entryPoints: ['src/cli/launcher.ts'],
    outfile: `${folder}/cli.js`,
    bundle: true,
    format: 'esm',
    platform: 'node',
    banner: { js: '#!/usr/bin/env node' },
  });
  chmodSync(`${folder}/cli.js`, 0o755);
  return { inputs: Object.keys(metafile.inputs), outputs: [...Object.keys(metafile.outputs), `${folder}/cli.js`] };
}
