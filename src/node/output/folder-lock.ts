// Keeps runs that differ from writing to one folder at the same time. Runs that agree, such as shares, may do so.
// Each run leaves a marker file and then looks for others', so of two that start together at least one sees the other.
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt, UsageError } from '../errors.js';
import { ignoringFailure, isRunning, removeAbandoned } from './sinks.js';

/** The hidden folder, within an output folder, for Sferic's own records. */
export const RECORDS = '.sferic';

const MARKER = /^(.*)-(\d+)\.running$/;
/** Another machine's processes cannot be seen, so a run touches its marker to show that it lives. */
const TOUCH_EVERY_MS = 15_000;
const DEAD_AFTER_MS = 120_000;
/** Two runs that see each other both step back, for a random time up to this, so that one of them gets through. */
const BACK_OFF_MS = 100;
const ATTEMPTS = 4;

/** The marker of a living run with another fingerprint. Those of dead runs are removed. */
function findRival(records: string, fingerprint: string): string | undefined {
  let rival: string | undefined;
  for (const entry of readdirSync(records)) {
    const [path, match] = [join(records, entry), MARKER.exec(entry)];
    if (!match) continue;
    // Its run may remove it at any moment.
    ignoringFailure(() => {
      const isHere = match[1] === hostname();
      if (isHere ? !isRunning(Number(match[2])) : Date.now() - statSync(path).mtimeMs > DEAD_AFTER_MS) rmSync(path);
      // An empty marker is still being written, and its run has yet to look for ours.
      else if (![fingerprint, ''].includes(readFileSync(path, 'utf8'))) rival = path;
    });
  }
  return rival;
}

/** Makes the folder, and holds it until the process ends. */
export async function lockFolder(folder: string, fingerprint: string): Promise<void> {
  const records = join(folder, RECORDS);
  const marker = join(records, `${hostname()}-${process.pid}.running`);
  const unlock = (): void => ignoringFailure(() => rmSync(marker));
  process.on('exit', unlock);
  for (let attempts = 1; ; attempts++) {
    const rival = attempt('write', folder, () => {
      mkdirSync(records, { recursive: true });
      writeFileSync(marker, fingerprint);
      return findRival(records, fingerprint);
    });
    if (!rival) break;
    unlock();
    if (attempts === ATTEMPTS) {
      const remedy = `wait for it, or choose another folder; if it has died, delete ${rival}`;
      throw new UsageError(`a run with other settings is writing to this folder; ${remedy}`, { file: folder });
    }
    await sleep(BACK_OFF_MS * Math.random());
  }
  removeAbandoned(records);
  setInterval(() => ignoringFailure(() => utimesSync(marker, new Date(), new Date())), TOUCH_EVERY_MS).unref();
}
