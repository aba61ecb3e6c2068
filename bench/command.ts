// Runs the built command in a new process, and measures it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../build/lib/cli.js', import.meta.url));

/** A module that makes the command write its resource usage to file descriptor 3 when it exits. */
const REPORT_USAGE =
  'data:text/javascript,import{writeSync}from"node:fs";import{isMainThread}from"node:worker_threads";' +
  'if(isMainThread)process.on("exit",()=>writeSync(3,JSON.stringify(process.resourceUsage())))';

export interface Cost {
  readonly peakMb: number;
  /** User and system time of all threads, V8's own included. */
  readonly cpuS: number;
  readonly wallS: number;
}

export async function runCommand(line: string, folder: string, cli = CLI): Promise<Cost> {
  const startMs = performance.now();
  const child = spawn(process.execPath, ['--import', REPORT_USAGE, cli, ...line.split(' ')], {
    cwd: folder,
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    // Node would load any extra TLS certificates at every start, which is no part of the job being timed.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
  });
  const [errors, usage] = await Promise.all([
    text(child.stderr!),
    text(child.stdio[3] as Readable),
    once(child, 'exit'),
  ]);
  const wallS = (performance.now() - startMs) / 1000;
  if (child.exitCode !== 0) throw new Error(`sferic ${line} failed: ${errors}`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(usage) as NodeJS.ResourceUsage;
  return { peakMb: (maxRSS * 1024) / 1e6, cpuS: (userCPUTime + systemCPUTime) / 1e6, wallS };
}
