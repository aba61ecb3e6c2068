// Writes the type declarations of the entry points, and of all that they import, to build/types.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { ENTRY_POINTS } from './entry-points.js';

const CONFIG = 'build/tsconfig.types.json';

export function buildTypes() {
  const config = {
    extends: '../tsconfig.json',
    compilerOptions: {
      noEmit: false,
      noCheck: true,
      declaration: true,
      emitDeclarationOnly: true,
      rootDir: '../src',
      outDir: 'types',
    },
    include: Object.values(ENTRY_POINTS).map((source) => `../${source}`),
  };
  rmSync('build/types', { recursive: true, force: true });
  mkdirSync('build', { recursive: true });
  writeFileSync(CONFIG, JSON.stringify(config));
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', CONFIG], { stdio: 'inherit' });
}
