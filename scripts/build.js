// Usage: node scripts/build.js [kernel] [text] [lib] [standalone] [types]. With no argument, builds them all.
import { writeFileSync } from 'node:fs';
import { buildLib } from './build-lib.js';
import { buildTypes } from './build-types.js';
import { BUILD_STAMP, sourceDigest } from './source-digest.js';

const wasm = (name) => async () => (await import('./build-wasm.js')).buildWasm(name);

const STEPS = {
  kernel: wasm('kernel'),
  text: wasm('text'),
  lib: buildLib,
  standalone: async () => (await import('./build-standalone.js')).buildStandalone(),
  types: buildTypes,
};

const asked = process.argv.slice(2);
const digest = sourceDigest();
for (const step of asked.length > 0 ? asked : Object.keys(STEPS)) await STEPS[step]();
if (asked.length === 0) writeFileSync(BUILD_STAMP, digest);
