// Calibrating, evaluating and comparing need all the sensors before they start, but Blitzortung files name their
// stations only as they go. Such files are read once in advance.
import { TABLE_EXTENSION } from '../input/find-files.js';
import type { Source } from '../input/sources.js';
import type { Run } from './run.js';

export interface PreparedSources {
  readonly sources: Source[];
  readonly isRaw: boolean;
}

async function collectStations({ reader, settings }: Run, source: Source): Promise<void> {
  const open = await reader.open(source);
  try {
    if (open.layout || open.isEmpty) return;
    // Bad rows are ignored here, and saved when the job reads the file.
    const stream = await open.stream({ onBadRow: settings.skipBadRows ? () => {} : undefined });
    if (!stream.ownSensors) return;
    const meter = reader.meter(`finding the stations of ${source.name}`, [source]);
    for await (const { count } of stream.batches) meter.advance(count, open.takeBytesRead());
    reader.sensors = stream.sensors;
  } finally {
    open.close();
  }
}

/** Opens the run's inputs, and adds the stations of any Blitzortung files to its sensors. */
export async function prepareSources(run: Run): Promise<PreparedSources> {
  const sources = await run.sources();
  const { isRaw } = await run.reader.kindOf(sources);
  for (const source of isRaw ? [] : sources) {
    if (source === sources[0] || !TABLE_EXTENSION.test(source.name)) await collectStations(run, source);
  }
  return { sources, isRaw };
}
