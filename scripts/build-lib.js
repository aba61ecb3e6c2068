// Bundles the entry points into build/lib. Packages under "dependencies" stay imports. The few that the main entry
// uses are development dependencies and are inlined, so that it loads from a plain <script type="module">.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { buildCommand } from './build-command.js';
import { ENTRY_POINTS } from './entry-points.js';
import { licencesOf } from './licences.js';

const OUT = 'build/lib';
export const STANDALONE = `${OUT}/sferic.min.js`;
export const BUNDLE = {
  bundle: true,
  format: 'esm',
  platform: 'neutral',
  mainFields: ['module', 'main'],
  target: 'es2022',
};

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
  const written = [...Object.keys(metafile.outputs), STANDALONE, ...command.outputs];
  for (const file of readdirSync(OUT)) if (!written.includes(`${OUT}/${file}`)) rmSync(`${OUT}/${file}`);
  writeFileSync(`${OUT}/THIRD-PARTY-LICENSES.txt`, licencesOf([...Object.keys(metafile.inputs), ...command.inputs]));
}
