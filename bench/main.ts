// Usage: npm run bench -- [SECTION...] [--quick] [--json FILE]
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { archives } from './archives.js';
import { calibrationSection, stretchMap } from './calibration.js';
import { grouping } from './grouping.js';
import { againstPeers, secondHarness, variants, workloads } from './in-memory.js';
import { kernelSection } from './kernel.js';
import { formatSection, type Section } from './results.js';
import { wholeJob } from './whole-job.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { quick: { type: 'boolean' }, json: { type: 'string', default: 'build/bench.json' } },
});
const [rounds, archive] = values.quick ? [1, 50_000] : [7, 1_000_000];

const SECTIONS: Record<string, (scratch: string) => Section | Promise<Section>> = {
  peers: (scratch) => againstPeers(rounds, scratch),
  harness: () => secondHarness(rounds),
  workloads: () => workloads(rounds),
  variants: () => variants(rounds),
  kernel: () => kernelSection(rounds),
  map: () => stretchMap(rounds),
  calibration: () => calibrationSection(Math.min(rounds, 3), archive),
  grouping: () => grouping(values.quick ? 500 : 10_000),
  archives: (scratch) => archives(Math.min(rounds, 3), archive, scratch),
  job: (scratch) => wholeJob(rounds, archive, scratch),
};

const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) {
  console.error(`There is no section "${unknown}". The sections: ${Object.keys(SECTIONS).join(', ')}.`);
  process.exit(2);
}

const machine = { cpu: cpus()[0].model, cores: availableParallelism(), node: process.version };
console.log(`${machine.cpu}, ${machine.cores} cores, Node ${machine.node}. All strokes are simulated.`);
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
writeFileSync(values.json, `${JSON.stringify({ machine, quick: values.quick ?? false, sections }, null, 1)}\n`);
console.log(`Wrote ${values.json}`);
