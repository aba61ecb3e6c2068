// Bundles the entry points into build/lib. Packages under "dependencies" stay imports. The few that the main entry
// uses are development dependencies and are inlined, so that it loads from a plain <script type="module">.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { buildCommand } from './build-command.js';
import { ENTRY_POINTS } from './entry-points.js';

const OUT = 'build/lib';
/** The main entry as one small file, for a page with no bundler. */
const STANDALONE = `${OUT}/sferic.min.js`;

export async function buildLib() {
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const external = Object.keys(dependencies);
  const common = { bundle: true, format: 'esm', platform: 'neutral', mainFields: ['module', 'main'], target: 'es2022' };
  const { metafile } = await build({
    ...common,
    entryPoints: ENTRY_POINTS,
    outdir: OUT,
    splitting: true,
    external,
    metafile: true,
  });
  await build({ ...common, entryPoints: [ENTRY_POINTS.index], outfile: STANDALONE, minify: true });
  const written = [...Object.keys(metafile.outputs), STANDALONE, ...(await buildCommand(OUT, external))];
  for (const file of readdirSync(OUT)) if (!written.includes(`${OUT}/${file}`)) rmSync(`${OUT}/${file}`);
  writeFileSync(`${OUT}/THIRD-PARTY-LICENSES.txt`, licencesOf(Object.keys(metafile.inputs)));
}

function licencesOf(inputs) {
  const folders = new Set(inputs.flatMap((path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []));
  return [...folders]
    .map((folder) => {
      const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
      const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
      return `${name} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : ''}`;
    })
    .join('\n\n');
}
