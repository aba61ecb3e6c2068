// `calibrate` with one stretch, against the same fit in native Ceres.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { calibrate, locate, type Calibration, type Position, type Sensor } from 'sferic';
import { RAD_PER_DEG, SPEED_OF_LIGHT } from '../../src/model/units.js';
import { measureContenders, type Contender } from '../contenders.js';
import { ratio, skipped, type Ratio, type Row, type Section } from '../results.js';
import { accuracyOf, workload, type Accuracy, type Workload } from '../workload.js';

const SOURCE = fileURLToPath(new URL('calibrate.cpp', import.meta.url));
const COMPILER = process.env.CXX ?? 'c++';
const FLAGS = ['-std=c++17', '-O3', '-march=native', '-fno-math-errno', '-DNDEBUG', '-I/usr/include/eigen3'];

const HARMONICS = 4;
const METRES_PER_US = SPEED_OF_LIGHT / 1e6;
/** Ceres is given the simulator's true noise, which Sferic has to estimate. */
const SIGMAS = { sigmaTimeUs: 0.3, sigmaAngleDeg: 1 };
/** A small fit runs several times in a turn. Its first few runs are slower, while V8 compiles it. */
const TURN_SECONDS = 2;
const TEST_STROKES = 20_000;
/** Ceres's function tolerances. One or two steps bring the error of other strokes within 1 % of the converged fit's. */
const TOLERANCES = { 'stopped early': 0.1, converged: 1e-6 };

/** The earth-centred position on WGS84, and the unit vectors east and north. */
function siteOf({ lat, lon }: Position): number[] {
  const [sinLat, cosLat] = [Math.sin(lat * RAD_PER_DEG), Math.cos(lat * RAD_PER_DEG)];
  const [sinLon, cosLon] = [Math.sin(lon * RAD_PER_DEG), Math.cos(lon * RAD_PER_DEG)];
  const eccentricity2 = 0.00669437999014;
  const radiusM = 6378137 / Math.sqrt(1 - eccentricity2 * sinLat ** 2);
  const at = [radiusM * cosLat * cosLon, radiusM * cosLat * sinLon, radiusM * (1 - eccentricity2) * sinLat];
  return [...at, -sinLon, cosLon, 0, -sinLat * cosLon, -sinLat * sinLon, cosLat];
}

/** Ceres starts from the strokes as Sferic locates them without a calibration, which is not timed. */
function inputOf({ sensors, reports }: Workload): Float64Array {
  const strokes = locate(sensors, reports);
  const [starts, firstReports, measured]: number[][] = [[], [0], []];
  for (let k = 0; k < strokes.count; k++) {
    if (Number.isNaN(strokes.lat[k] + strokes.timeNs[k])) continue;
    starts.push(...siteOf({ lat: strokes.lat[k], lon: strokes.lon[k] }));
    for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
      const rangeM = ((reports.timeNs[i] - strokes.timeNs[k]) / 1000) * METRES_PER_US;
      measured.push(reports.sensor[i], rangeM, reports.bearingDeg[i] * RAD_PER_DEG);
    }
    firstReports.push(measured.length / 3);
  }
  const counts = [sensors.length, firstReports.length - 1, measured.length / 3];
  const sigmas = [SIGMAS.sigmaTimeUs * METRES_PER_US, SIGMAS.sigmaAngleDeg * RAD_PER_DEG];
  return Float64Array.from(counts.concat(sigmas, sensors.flatMap(siteOf), starts, firstReports, measured));
}

/** Ceres's harmonics are of the measured bearing, and a calibration's are of the rotated one. */
function calibrationOf(fitted: Float64Array, sensors: readonly Sensor[]): Calibration {
  const entries = sensors.map(({ id }, s) => {
    const [clockM, rotation, ...terms] = fitted.subarray(s * (2 + 2 * HARMONICS));
    const [sinDeg, cosDeg]: number[][] = [[], []];
    for (let j = 0; j < HARMONICS; j++) {
      const [sin, cos] = [Math.sin((j + 1) * rotation), Math.cos((j + 1) * rotation)];
      sinDeg.push((terms[2 * j] * cos + terms[2 * j + 1] * sin) / RAD_PER_DEG);
      cosDeg.push((terms[2 * j + 1] * cos - terms[2 * j] * sin) / RAD_PER_DEG);
    }
    const corrections = { clockOffsetUs: clockM / METRES_PER_US, rotationDeg: rotation / RAD_PER_DEG, sinDeg, cosDeg };
    return [id, { ...corrections, ...SIGMAS }] as const;
  });
  return { format: 'sferic-calibration', version: 1, stretch: fitted.at(-1), sensors: Object.fromEntries(entries) };
}

function contendersFor(strokes: number, program: string): Contender[] {
  const work = workload(8, { strokes });
  const test = workload(8, { strokes: TEST_STROKES, seed: 2, calibration: work.calibration });
  const accuracyWith = (calibration: Calibration): Accuracy =>
    accuracyOf(locate(work.sensors, test.reports, { calibration }), test.truth);
  const input = `${program}-input`;
  writeFileSync(input, inputOf(work));
  const size = `${strokes.toLocaleString('en')} strokes`;
  let fitted: Calibration;
  return [
    {
      name: `Sferic, ${size}`,
      strokes,
      run: async () => void (fitted = await calibrate(work.sensors, work.reports, { stretchMap: false })),
      accuracy: () => accuracyWith(fitted),
    },
    ...Object.entries(TOLERANCES).map(([name, tolerance]): Contender => {
      const output = `${program}-${tolerance}`;
      return {
        name: `Ceres DENSE_SCHUR, ${name}, ${size}`,
        strokes,
        run: () => Number(execFileSync(program, [input, output, String(tolerance)], { encoding: 'utf8' })),
        accuracy: () =>
          accuracyWith(calibrationOf(new Float64Array(Uint8Array.from(readFileSync(output)).buffer), work.sensors)),
      };
    }),
  ];
}

export async function calibrationPeer(rounds: number, sizes: readonly number[], scratch: string): Promise<Section> {
  const title = 'Calibration with one stretch, against Ceres: 8 sensors, clean strokes';
  if (spawnSync(COMPILER, [...FLAGS, '-E', SOURCE], { stdio: 'ignore' }).status !== 0) {
    return skipped(title, "Skipped: Ceres needs a C++ compiler and Debian's libceres-dev.");
  }
  const program = join(scratch, 'calibrate');
  execFileSync(COMPILER, [...FLAGS, '-o', program, SOURCE, '-lceres', '-lglog'], { stdio: 'inherit' });

  const rows: Row[] = [];
  const ratios: Ratio[] = [];
  for (const strokes of sizes) {
    const [sferic, ...ceres] = await measureContenders(contendersFor(strokes, program), rounds, TURN_SECONDS);
    rows.push(sferic, ...ceres);
    ratios.push(...ceres.map((row) => ratio(`speed against ${row.name}`, row, sferic)));
  }
  return { title, rows, ratios };
}
