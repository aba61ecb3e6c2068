// sferic.min.js is the main entry as one file that users copy. It must work with nothing beside it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { expectSameAsNode, project } from './hosts.js';
import { ROOT } from './project.js';

const STANDALONE = join(ROOT, 'build/lib/sferic.min.js');

it('gives the results of the plain bundle when copied elsewhere', async () => {
  project.write('copied/sferic.min.js', readFileSync(STANDALONE));
  const program = readFileSync(join(project.folder, 'program.js'), 'utf8');
  const copied = program.replace("from 'sferic';", "from './sferic.min.js';");
  expect(copied).not.toBe(program);
  const outcome = JSON.parse((await project.node(project.write('copied/program.js', copied))).stdout);
  expect(outcome.engine).toBe('wasm');
  expectSameAsNode(outcome, 1e-6);
});

it('carries the licences of Sferic and of what it inlines', () => {
  const [notice] = readFileSync(STANDALONE, 'utf8').split('*/');
  for (const file of ['LICENSE', 'node_modules/valibot/LICENSE.md']) {
    expect(notice).toContain(readFileSync(join(ROOT, file), 'utf8').trim());
  }
  expect(notice).toMatch(/@assemblyscript\/loader.*\n+Licensed under the Apache License/);
  expect(readFileSync(join(ROOT, 'build/lib/THIRD-PARTY-LICENSES.txt'), 'utf8')).toMatch(
    /@assemblyscript\/loader.*\s+Apache License[^]*END OF TERMS[^]*Daniel Wirtz/,
  );
});
