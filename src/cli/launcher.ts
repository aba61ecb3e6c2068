// The `sferic` executable. It loads the command, or runs it in a second Node where address space is limited.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { ADDRESS_LIMIT_BYTES, nodeFlagsFor } from '../node/address-space.js';

const ORPHAN_CHECK_MS = 200;

/** The standard three, and those that arguments name, as a shell's `<(...)` does. */
function descriptors(): (number | 'ignore')[] {
  const named = process.argv.flatMap((word) => /\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(word)?.[1] ?? []).map(Number);
  const open = [0, 1, 2, ...named.filter((fd) => existsSync(`/dev/fd/${fd}`))];
  return Array.from({ length: Math.max(...open) + 1 }, (_, fd) => (open.includes(fd) ? fd : 'ignore'));
}

/** Passes signals on to the second process, and ends as that does. */
async function restartWith(flags: readonly string[]): Promise<void> {
  const { spawn } = await import('node:child_process');
  const child = spawn(process.execPath, [...flags, ...process.execArgv, ...process.argv.slice(1)], {
    stdio: descriptors(),
    env: { ...process.env, SFERIC_LAUNCHER: String(process.pid) },
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  child.on('exit', (status, signal) => {
    process.exitCode = status ?? 1;
    if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
  });
}

const launcher = process.env.SFERIC_LAUNCHER;
if (ADDRESS_LIMIT_BYTES && !launcher) void restartWith(nodeFlagsFor(ADDRESS_LIMIT_BYTES));
else {
  // `kill -9` cannot be passed on, so the second process stops when it finds the first gone.
  const stopIfOrphaned = (): unknown => String(process.ppid) === launcher || process.kill(process.pid, 'SIGTERM');
  if (launcher) setInterval(stopIfOrphaned, ORPHAN_CHECK_MS).unref();
  createRequire(import.meta.url)('./command.cjs');
}
