import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Contender } from '../contenders.js';
import { accuracyOf } from '../workload.js';
import type { PeerInputs } from './inputs.js';

const BUILD_SCRIPT = fileURLToPath(new URL('build-ceres.sh', import.meta.url));
const NOT_INSTALLED = 3;

export function ceresContenders(
  { sensors, strokes, truth }: PeerInputs,
  scratch: string,
): { contenders: Contender[]; notes: string[] } {
  const program = join(scratch, 'ceres');
  const { status, error } = spawnSync('sh', [BUILD_SCRIPT, program], { stdio: 'inherit' });
  if (error || status === NOT_INSTALLED) {
    return { contenders: [], notes: ["Ceres is skipped: it needs a C++ compiler and Debian's libceres-dev."] };
  }
  if (status !== 0) throw new Error('ceres.cpp does not compile');

  const input = join(scratch, 'ceres-input');
  const numbers = strokes.flatMap(({ start, reports }) => [
    ...[start.lat, start.lon, reports.length],
    ...reports.flatMap(({ sensor, rangeM, bearingDeg, sigmaM, sigmaDeg }) => [
      sensor,
      rangeM,
      bearingDeg,
      sigmaM,
      sigmaDeg,
    ]),
  ]);
  writeFileSync(
    input,
    Float64Array.from([sensors.length, strokes.length, ...sensors.flatMap(({ lat, lon }) => [lat, lon]), ...numbers]),
  );

  const contenders = ['automatic', 'analytic'].map((derivatives): Contender => {
    const output = join(scratch, `ceres-${derivatives}`);
    return {
      name: `Ceres TinySolver, ${derivatives} derivatives`,
      strokes: strokes.length,
      run: () => Number(execFileSync(program, [derivatives, input, output], { encoding: 'utf8' })),
      accuracy() {
        const found = new Float64Array(Uint8Array.from(readFileSync(output)).buffer);
        return accuracyOf(
          { lat: found.filter((_, i) => i % 2 === 0), lon: found.filter((_, i) => i % 2 === 1) },
          truth,
        );
      },
    };
  });
  return { contenders, notes: [] };
}
