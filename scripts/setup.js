// Installs and builds whatever is missing or out of date, so that every npm script works in a fresh clone.
import { execFileSync, execSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { BUILD_STAMP, sourceDigest } from './source-digest.js';

const INSTALLED = 'node_modules/.package-lock.json';
const toStderr = { stdio: ['ignore', 2, 2] };

if (!existsSync(INSTALLED) || statSync(INSTALLED).mtimeMs < statSync('package-lock.json').mtimeMs) {
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', toStderr);
}
if (!existsSync(BUILD_STAMP) || readFileSync(BUILD_STAMP, 'utf8') !== sourceDigest()) {
  console.error('Building Sferic...');
  execFileSync(process.execPath, ['scripts/build.js'], toStderr);
}
