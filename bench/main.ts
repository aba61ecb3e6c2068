// Usage: npm run bench -- [SECTION...] [--only INPUT] [--rounds N] [--release FOLDER] [--quick] [--json FILE]
// With SFERIC_CLOCK=processor in the environment, every time is processor time.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { describeMachine, MACHINE } from './machine.js';
import { formatSection, type Section } from './results.js';
import { listSections } from './sections.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: 'string' },
    rounds: { type: 'string' },
    release: { type: 'string' },
    quick: { type: 'boolean' },
    json: { type: 'string', default: 'build/bench.json' },
  },
});
const SECTIONS = listSections({ ...values, rounds: values.rounds ? Number(values.rounds) : undefined });

const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) {
  console.error(`There is no section "${unknown}". The sections: ${Object.keys(SECTIONS).join(', ')}.`);
  process.exit(2);
}

console.log(`${describeMachine()}. Strokes are simulated, except those of hubei.`);
console.log(values.quick ? 'A quick run checks that everything works; its figures mean little.\n' : '');

const sections: Record<string, Section> = {};
const scratch = mkdtempSync(join(tmpdir(), 'sferic-bench-'));
try {
  for (const name of positionals.length > 0 ? positionals : Object.keys(SECTIONS)) {
    sections[name] = await SECTIONS[name](mkdtempSync(join(scratch, name)));
    console.log(formatSection(sections[name]));
  }
} finally {
  rmSync(scratch, { recursive: true });
}
writeFileSync(
  values.json,
  `${JSON.stringify({ machine: MACHINE, quick: values.quick ?? false, sections }, null, 1)}\n`,
);
console.log(`Wrote ${values.json}`);
