import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Position } from 'sferic';
import type { Contender } from '../contenders.js';
import { accuracyOf, type Positions } from '../workload.js';
import type { PeerInputs } from './inputs.js';

const BUILD_SCRIPT = fileURLToPath(new URL('build-ceres.sh', import.meta.url));
const NOT_INSTALLED = 3;

export const NO_CERES = "Ceres is skipped: it needs a C++ compiler and Debian's libceres-dev.";

/** Compiles `name`.cpp, and returns the program's path; undefined where Ceres is not installed. */
export function buildCeres(name: string, scratch: string): string | undefined {
  const program = join(scratch, name);
  const { status, error } = spawnSync('sh', [BUILD_SCRIPT, name, program], { stdio: 'inherit' });
  if (error || status === NOT_INSTALLED) return undefined;
  if (status !== 0) throw new Error(`${name}.cpp does not compile`);
  return program;
}

/** Writes what `RunPeer` in ceres-common.h reads. */
export function writeCeresInput(file: string, sensors: readonly Position[], strokes: readonly number[][]): void {
  const places = sensors.flatMap(({ lat, lon }) => [lat, lon]);
  writeFileSync(file, Float64Array.from([sensors.length, strokes.length, ...places, ...strokes.flat()]));
}

export function readCeresOutput(file: string): Positions {
  const found = new Float64Array(Uint8Array.from(readFileSync(file)).buffer);
  return { lat: found.filter((_, i) => i % 2 === 0), lon: found.filter((_, i) => i % 2 === 1) };
}

export function ceresContenders(
  { sensors, strokes, truth }: PeerInputs,
  scratch: string,
): { contenders: Contender[]; notes: string[] } {
  const program = buildCeres('ceres', scratch);
  if (!program) return { contenders: [], notes: [NO_CERES] };

  const input = join(scratch, 'ceres-input');
  const numbers = strokes.map(({ start, reports }) => [
    ...[start.lat, start.lon, reports.length],
    ...reports.flatMap(({ sensor, rangeM, bearingDeg, sigmaM, sigmaDeg }) => [
      sensor,
      rangeM,
      bearingDeg,
      sigmaM,
      sigmaDeg,
    ]),
  ]);
  writeCeresInput(input, sensors, numbers);

  const contenders = ['automatic', 'analytic'].map((derivatives): Contender => {
    const output = join(scratch, `ceres-${derivatives}`);
    return {
      name: `Ceres TinySolver, ${derivatives} derivatives`,
      strokes: strokes.length,
      run: () => Number(execFileSync(program, [derivatives, input, output], { encoding: 'utf8' })),
      accuracy: () => accuracyOf(readCeresOutput(output), truth),
    };
  });
  return { contenders, notes: [] };
}
