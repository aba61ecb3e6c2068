// Real strokes, with their outliers, against a robust solve in native Ceres. There is no truth, so accuracy is the
// distance between the positions from disjoint halves of a stroke's sensors.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { createLocator, locate, measurePath, textAt, type ReportBatch } from 'sferic';
import { median } from '../../src/math/statistics.js';
import { measureContenders } from '../contenders.js';
import { locateContender, TURN_SECONDS } from '../in-memory.js';
import { calibratedHubei, hasData, NO_DATA, reportsOf, type Calibrated } from '../reference-data.js';
import { ratio, skipped, type Section } from '../results.js';
import type { Positions } from '../workload.js';
import { buildCeres, NO_CERES, readCeresOutput, writeCeresInput } from './ceres.js';

const TITLE = 'Robust peer: real lightning (hubei), one thread';
const FAR_APART_M = 5000;
const LIGHT_M_PER_US = 299.792458;

/**
 * Each stroke's reports as ranges and sigmas, with the whole calibration applied outside Ceres's timed run. The paths'
 * delays are those at Sferic's position; a stroke that has none gets the clocks and the stretch alone.
 */
function calibratedRanges({ sensors, reports, calibration }: Calibrated): number[][] {
  const metresPerUs = LIGHT_M_PER_US / (1 + (calibration.stretch ?? 0));
  const { distanceM, timeUs, sigmaTimeUs } = createLocator(sensors, { calibration }).inspect(reports).residuals;
  const rangeOf = (i: number): number[] => {
    const sensor = reports.sensor[i];
    if (!Number.isNaN(timeUs[i])) return [sensor, distanceM[i] + timeUs[i] * metresPerUs, sigmaTimeUs[i] * metresPerUs];
    const { clockOffsetUs = 0, sigmaTimeUs: sigmaUs = 1 } = calibration.sensors[sensors[sensor].id] ?? {};
    return [sensor, (reports.timeNs[i] / 1000 - clockOffsetUs) * metresPerUs, sigmaUs * metresPerUs];
  };
  return Array.from({ length: reports.count }, (_, k) => {
    const length = reports.start[k + 1] - reports.start[k];
    return [length, ...Array.from({ length }, (_, i) => rangeOf(reports.start[k] + i)).flat()];
  });
}

/** Sferic's input with the very ranges and sigmas that Ceres gets. Of the calibration only the loss is left. */
function likeForLike(input: Calibrated): Calibrated {
  const values = calibratedRanges(input).flatMap((stroke) => stroke.slice(1));
  const column = (index: number, perMetre: number): Float64Array =>
    Float64Array.from({ length: values.length / 3 }, (_, i) => values[3 * i + index] * perMetre);
  const { format, version, noise } = input.calibration;
  return {
    sensors: input.sensors,
    reports: { ...input.reports, timeNs: column(1, 1000 / LIGHT_M_PER_US), sigmaTimeUs: column(2, 1 / LIGHT_M_PER_US) },
    calibration: { format, version, sensors: {}, noise: { time: { tails: noise?.time?.tails } } },
  };
}

/** The halves of a stroke have ids that end in 0 and 1. */
function describeHalves(name: string, halves: ReportBatch, { lat, lon }: Positions): string {
  const ids = Array.from({ length: halves.count }, (_, k) => textAt(halves.ids, k));
  const apartM = ids.flatMap((id, k) => {
    if (!id.endsWith('0')) return [];
    const other = ids.indexOf(id.replace(/0$/, '1'));
    if (Number.isNaN(lat[k] + lat[other])) return Infinity;
    return measurePath({ lat: lat[k], lon: lon[k] }, { lat: lat[other], lon: lon[other] }).distanceM;
  });
  const percent = (100 * apartM.filter((distanceM) => distanceM > FAR_APART_M).length) / apartM.length;
  return `${name}: the halves are a median ${median(apartM).toFixed(0)} m apart, and ${percent.toFixed(1)} % over 5 km.`;
}

export async function robustPeer(rounds: number, scratch: string): Promise<Section> {
  if (!hasData) return skipped(TITLE, NO_DATA);
  const program = buildCeres('ceres-robust', scratch);
  if (!program) return skipped(TITLE, NO_CERES);
  const [input, output] = [join(scratch, 'input'), join(scratch, 'output')];
  const runCeres = (): number => Number(execFileSync(program, [input, output], { encoding: 'utf8' }));

  const hubei = await calibratedHubei();
  const { sensors, reports, calibration } = hubei;
  const halves = await reportsOf('hubei', 'test-halves.csv');
  writeCeresInput(input, sensors, calibratedRanges({ ...hubei, reports: halves }));
  runCeres();
  const given = likeForLike({ ...hubei, reports: halves });
  const notes = [
    describeHalves('Sferic', halves, locate(sensors, halves, { calibration })),
    describeHalves(
      "Sferic on Ceres's input",
      halves,
      locate(sensors, given.reports, { calibration: given.calibration }),
    ),
    describeHalves('Ceres', halves, readCeresOutput(output)),
    "Ceres is given calibrated times, and finds a position only. Sferic's time always includes its ellipses, statuses and second positions, and in the first row its map too.",
  ];

  writeCeresInput(input, sensors, calibratedRanges(hubei));
  const ceres = { name: 'Ceres TinySolver, RANSAC and a robust loss', strokes: reports.count, run: runCeres };
  const ours = [
    locateContender('Sferic, kernel', hubei),
    locateContender("Sferic, on Ceres's input", likeForLike(hubei)),
  ];
  const rows = await measureContenders([...ours, ceres], rounds, TURN_SECONDS);
  const ratios = [
    ratio('speed against robust Ceres, hubei', rows[2], rows[0]),
    ratio('the same, with both given calibrated times', rows[2], rows[1]),
  ];
  return { title: TITLE, rows, ratios, notes };
}
