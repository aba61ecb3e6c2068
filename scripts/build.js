// Usage: node scripts/build.js [kernel] [text] [correlate] [lib] [types]. With no argument, builds them all.
import { writeFileSync } from 'node:fs';
import { buildLib } from './build-lib.js';
import { buildTypes } from './build-types.js';
import { buildWasm } from './build-wasm.js';
import { BUILD_STAMP, sourceDigest } from './source-digest.js';

/** The modules for text and for grouping stand apart from the kernel, so that a program that only locates omits them. */
const STEPS = {
  kernel: () => buildWasm('kernel'),
  text: () => buildWasm('text').then(() => buildWasm('correlate')),
  correlate: () => buildWasm('correlate'),
  lib: buildLib,
  types: buildTypes,
};

const asked = process.argv.slice(2);
const digest = sourceDigest();
for (const step of asked.length > 0 ? asked : Object.keys(STEPS)) await STEPS[step]();
if (asked.length === 0) writeFileSync(BUILD_STAMP, digest);
