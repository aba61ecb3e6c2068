// The simulated example, as CSV files that are read in the same way as a user's.
import { createReportEncoder, createTruthEncoder, encodeSensors } from '../../formats/write/tables.js';
import { exampleNetwork, simulate, type SimulateOptions } from '../../simulate/index.js';
import type { Files } from './protocol.js';

/** One antenna is turned and a few reports are outliers, so that the calibration has something to find. */
const SCENARIO: SimulateOptions = { strokes: 3000, wildShare: 0.02, perSensor: { S3: { turnedDeg: 25 } } };

export function exampleFiles(): Partial<Files> {
  const sensors = exampleNetwork();
  const { reports, truth } = simulate(sensors, SCENARIO);
  const [reportEncoder, truthEncoder] = [createReportEncoder(sensors), createTruthEncoder()];
  const file = (name: string, ...parts: Uint8Array[]): File[] => [new File(parts as BlobPart[], name)];
  return {
    sensors: file('example-sensors.csv', encodeSensors(sensors)),
    reports: file('example-reports.csv', reportEncoder.header, reportEncoder.encode(reports)),
    truth: file('example-truth.csv', truthEncoder.header, truthEncoder.encode(truth)),
  };
}
