// A hash of a run's settings, which shows whether a file saved by an earlier run is still valid.
import { createHash } from 'node:crypto';
import type { Run } from './run.js';
import { VERSION } from '../version.js';

export function digest(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex');
}

/** Covers the content of the small files, and every setting that can change a result except the period. */
export function settingsDigest({ settings, listedSensors, calibration }: Run, more: unknown): string {
  const { solve, read, raw, skipBadRows } = settings;
  // The relief's tables are large, and follow from the sensors and the checksum of the heights.
  const brief = (_: string, value: unknown): unknown =>
    value && value === solve.elevation ? solve.elevation.checksum : value;
  return digest(
    JSON.stringify(
      [
        listedSensors,
        calibration,
        { ...solve, force: undefined },
        { ...read, period: undefined },
        raw,
        skipBadRows,
        more,
      ],
      brief,
    ),
  );
}

/** Covers the program and the period too. */
export function settingsFingerprint(run: Run, more: unknown): string {
  return settingsDigest(run, [VERSION, run.settings.read.period, more]);
}
