// Bundles the entry points into build/lib. Packages under "dependencies" stay imports. The few that the main entry
// uses are development dependencies and are inlined, so that it loads from a plain <script type="module">.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { buildCommand } from './build-command.js';
import { ENTRY_POINTS } from './entry-points.js';
import { licencesOf } from './licences.js';

const OUT = 'build/lib';
const STANDALONE = `${OUT}/sferic.min.js`;
const BUNDLE = {
  bundle: true,
  format: 'esm',
  platform: 'neutral',
  mainFields: ['module', 'main'],
  target: 'es2022',
};

/** The main entry as one file, which users copy next to a page that has no bundler. */
async function buildStandalone() {
  const { outputFiles, metafile } = await build({
    ...BUNDLE,
    entryPoints: [ENTRY_POINTS.index],
    minify: true,
    legalComments: 'none',
    write: false,
    metafile: true,
  });
  const inlined = licencesOf(Object.keys(metafile.inputs), { brief: true });
  const notice = `/*! Sferic\n\n${readFileSync('LICENSE', 'utf8')}\nIt includes:\n\n${inlined}*/`;
  writeFileSync(STANDALONE, `${notice}\n${outputFiles[0].text}`);
}

export async function buildLib() {
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const external = Object.keys(dependencies);
  const { metafile } = await build({
    ...BUNDLE,
    entryPoints: ENTRY_POINTS,
    outdir: OUT,
    splitting: true,
    external,
    metafile: true,
  });
  const command = await buildCommand(OUT, external);
  await buildStandalone();
  const written = [...Object.keys(metafile.outputs), STANDALONE, ...command.outputs];
  for (const file of readdirSync(OUT)) if (!written.includes(`${OUT}/${file}`)) rmSync(`${OUT}/${file}`);
  writeFileSync(`${OUT}/THIRD-PARTY-LICENSES.txt`, licencesOf([...Object.keys(metafile.inputs), ...command.inputs]));
}
