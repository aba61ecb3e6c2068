// A user's project with the built package in its node_modules.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A folder that is removed after the file's tests. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'sferic-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return {
    folder,
    write(name, content) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
      return join(folder, name);
    },
  };
}

/** Without `dependencies`, nothing else is installed, so whatever runs there needs nothing else. */
export function createProject({ dependencies = false } = {}) {
  const { folder, write } = scratchFolder();
  const installed = join(folder, 'node_modules/sferic');
  for (const part of ['package.json', 'build/lib', 'examples']) {
    cpSync(join(ROOT, part), join(installed, part), { recursive: true });
  }
  const wanted = dependencies ? JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).dependencies : {};
  for (const name of Object.keys(wanted)) {
    mkdirSync(dirname(join(folder, 'node_modules', name)), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name), 'junction');
  }
  write('package.json', '{ "type": "module" }');
  const node = (...args) => promisify(execFile)(process.execPath, args, { cwd: folder, maxBuffer: 1 << 28 });
  return { folder, installed, write, node };
}
