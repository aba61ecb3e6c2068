import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { scratch } from './support.js';

const dir = scratch();

it("the manual's merge loop ends, and fails, when the merge does", () => {
  const page = readFileSync(new URL('../../docs/archives.md', import.meta.url), 'utf8');
  const [, loop] = /```sh\n([^`]*--merge[^`]*)```/.exec(page);
  // A second merge would mean that the loop goes on for ever.
  const failing = 'sferic() { [[ $* != *--merge* ]] || { mkdir merged && return 1; exit 99; }; }';
  expect(dir.shell(`${failing}\n${loop}`).status).toBe(1);
});
