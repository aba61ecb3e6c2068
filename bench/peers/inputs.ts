// Inputs for the other solvers (the peers), prepared outside their timed runs: calibrated measurements, and Sferic's
// first guess with its best impact time.
import { correctBearing, createLocator, measurePath, sliceReports, type Position, type Sensor } from 'sferic';
import { sum } from '../../src/math/statistics.js';
import type { Positions, Workload } from '../workload.js';

export interface PeerReport {
  readonly sensor: number;
  /** The arrival time as metres of travel since the guessed impact time. */
  readonly rangeM: number;
  readonly bearingDeg: number;
  readonly sigmaM: number;
  readonly sigmaDeg: number;
}

export interface PeerInputs {
  readonly sensors: readonly Sensor[];
  readonly strokes: readonly { readonly start: Position; readonly reports: readonly PeerReport[] }[];
  readonly truth: Positions;
}

export function prepareForPeers({ sensors, reports, calibration, truth }: Workload): PeerInputs {
  const metresPerUs = 299.792458 / (1 + (calibration.stretch ?? 0));
  const starts: Position[] = [];
  const guesser = createLocator(sensors, {
    calibration,
    reject: false,
    solver: ({ start }) => void starts.push(start),
  });

  const strokes = Array.from({ length: reports.count }, (_, k) => {
    const one = sliceReports(reports, k, k + 1);
    guesser.locate(one);
    const [start] = starts.splice(0);
    const measured = Array.from(one.sensor, (sensor, i): PeerReport => {
      const own = calibration.sensors[sensors[sensor].id];
      return {
        sensor,
        rangeM: (one.timeNs[i] / 1000 - (own.clockOffsetUs ?? 0)) * metresPerUs,
        bearingDeg: correctBearing(own, one.bearingDeg[i]),
        sigmaM: (own.sigmaTimeUs ?? 1) * metresPerUs,
        sigmaDeg: own.sigmaAngleDeg ?? 1,
      };
    });
    const impactM =
      sum(measured.map(({ sensor, rangeM }) => rangeM - measurePath(sensors[sensor], start).distanceM)) /
      measured.length;
    return { start, reports: measured.map((report) => ({ ...report, rangeM: report.rangeM - impactM })) };
  });
  return { sensors, strokes, truth };
}
