// The example goes through files and readers like anyone's data.
import { createReportEncoder, createTruthEncoder, encodeSensors } from '../../formats/write/tables.js';
import { exampleNetwork, simulate, type SimulateOptions } from '../../simulate/index.js';
import type { Files } from './protocol.js';

/** One antenna is turned and a few reports are wild, so that there is something to find. */
const WORLD: SimulateOptions = { strokes: 3000, wildShare: 0.02, perSensor: { S3: { turnedDeg: 25 } } };

export function exampleFiles(): Partial<Files> {
  const sensors = exampleNetwork();
  const { reports, truth } = simulate(sensors, WORLD);
  const [reportEncoder, truthEncoder] = [createReportEncoder(sensors), createTruthEncoder()];
  const file = (name: string, ...parts: Uint8Array[]): File[] => [new File(parts as BlobPart[], name)];
  return {
    sensors: file('example-sensors.csv', encodeSensors(sensors)),
    reports: file('example-reports.csv', reportEncoder.header, reportEncoder.encode(reports)),
    truth: file('example-truth.csv', truthEncoder.header, truthEncoder.encode(truth)),
  };
}
