// Makes inputs ready for the jobs that need the whole network before they start.
import { TABLE_EXTENSION } from '../input/find-files.js';
import { openReports } from '../input/open-reports.js';
import type { Run } from './run.js';
import { repeatable, type Source } from '../input/sources.js';

export interface Prepared {
  readonly sources: Source[];
  readonly isRaw: boolean;
}

/** Returns what kind of reports a source holds, and whether it brings stations. It reads only the start. */
async function probe(run: Run, source: Source): Promise<{ isRaw: boolean; ownSensors: boolean }> {
  const open = await openReports(source, run.readOptions);
  try {
    if (open.layout) return { isRaw: open.layout.kind === 'raw', ownSensors: false };
    const { kind, ownSensors } = await open.stream({ onBadRow() {} });
    return { isRaw: kind === 'raw', ownSensors };
  } finally {
    open.close();
  }
}

async function collectStations(run: Run, source: Source): Promise<void> {
  const open = await openReports(source, run.readOptions);
  try {
    // The job's own reading keeps the bad rows.
    const stream = await open.stream({ onBadRow: run.settings.skipBadRows ? () => {} : undefined });
    const meter = run.host.terminal.meter(`finding the stations of ${source.name}`, source.size);
    for await (const { count } of stream.batches) meter.advance(count, open.takeBytesRead());
    run.sensors = stream.sensors;
  } finally {
    open.close();
  }
}

/** Adds the stations that Blitzortung files bring to the run's sensors, which takes a reading of those files. */
export async function prepareSources(run: Run): Promise<Prepared> {
  const sources = await run.sources();
  let isRaw: boolean | undefined;
  for (const [i, source] of sources.entries()) {
    if (i > 0 && TABLE_EXTENSION.test(source.name)) continue;
    const found = await probe(run, source);
    isRaw ??= found.isRaw;
    if (!found.ownSensors) continue;
    sources[i] = await repeatable(source);
    await collectStations(run, sources[i]);
  }
  return { sources, isRaw: !!isRaw };
}
