// The host's side of assembly/sky: classes each chunk while its strokes and residuals are still in the kernel.
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Network } from '../network.js';
import { allocateClasses, packSkySettings, skyOf, type ClassColumns } from '../cloud/settings.js';
import type { Chunk } from './columns.js';
import type { Kernel } from './kernel.js';

export interface ChunkClassifier {
  readonly columns: ClassColumns;
  /** To be called once the chunk is located, with residuals, and before its results are copied out. */
  classify(chunk: Chunk): void;
}

/** Undefined where no cloud pulses are expected. */
export function createChunkClassifier(
  kernel: Kernel,
  network: Network,
  reports: ReportBatch,
): ChunkClassifier | undefined {
  const sky = skyOf(network, reports);
  if (!sky) return undefined;
  const columns = allocateClasses(reports.count);
  const settings = kernel.upload('sky settings', packSkySettings(network, sky));
  return {
    columns,
    classify({ from, to }) {
      const count = to - from;
      const upload = (purpose: string, column?: Float64Array): number =>
        column ? kernel.upload(purpose, column.subarray(reports.start[from], reports.start[to])) : 0;
      const amplitudes = upload('sky amplitudes', reports.amplitude);
      const sensorClasses = upload('sensor classes', reports.cloud);
      const results = kernel.region('classes', 3 * count * Float64Array.BYTES_PER_ELEMENT);
      kernel.exports.classifyChunk(count, settings, amplitudes, sensorClasses, results);
      const values = new Float64Array(kernel.buffer, results, 3 * count);
      columns.cloud.set(values.subarray(0, count), from);
      columns.cloudProbability.set(values.subarray(count, 2 * count), from);
      columns.heightM.set(values.subarray(2 * count), from);
    },
  };
}
