import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

const forbid = (...patterns) => ({ 'no-restricted-imports': ['error', { patterns }] });
const NODE = { group: ['node:*'], message: 'Only src/node and src/cli may import from Node.' };
const above = (...folders) => ({
  regex: `^(\\.\\./)+(${folders.join('|')})/`,
  message: 'Imports point down: hosts, then jobs and formats, then engine, then geodesy, math and util, then model.',
});
const HOSTS = ['cli', 'node', 'web'];
const BASE = ['geodesy', 'math', 'util'];
const JOBS = readdirSync(new URL('src', import.meta.url)).filter(
  (name) => ![...HOSTS, ...BASE, 'engine', 'model', 'index.ts'].includes(name),
);

export default defineConfig(
  { ignores: ['build/'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['src/**/*.ts', 'bench/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  { files: JOBS.map((job) => `src/${job}/**`), rules: forbid(NODE, above(...HOSTS)) },
  { files: ['src/engine/**'], rules: forbid(NODE, above(...HOSTS, ...JOBS)) },
  { files: BASE.map((folder) => `src/${folder}/**`), rules: forbid(NODE, above(...HOSTS, ...JOBS, 'engine')) },
  { files: ['src/model/**'], rules: forbid(NODE, above(...HOSTS, ...JOBS, 'engine', ...BASE)) },
  // AssemblyScript has 64-bit integer literals.
  { files: ['assembly/**'], rules: { 'no-loss-of-precision': 'off' } },
);
