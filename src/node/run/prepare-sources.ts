// Calibrating, evaluating and comparing need all the sensors before they start, but Blitzortung files name their
// stations only as they go. Such files are read once in advance.
import { TABLE_EXTENSION } from '../input/find-files.js';
import { openReports } from '../input/open-reports.js';
import type { Run } from './run.js';
import { repeatable, type Source } from '../input/sources.js';

export interface PreparedSources {
  readonly sources: Source[];
  readonly isRaw: boolean;
}

/** Returns what kind of reports a source holds, and whether it brings stations. It reads only the start. */
async function readKind(run: Run, source: Source): Promise<{ isRaw: boolean; ownSensors: boolean }> {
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
    // Bad rows are ignored here, and saved when the job reads the file.
    const stream = await open.stream({ onBadRow: run.settings.skipBadRows ? () => {} : undefined });
    const meter = run.host.terminal.meter(`finding the stations of ${source.name}`, source.size);
    for await (const { count } of stream.batches) meter.advance(count, open.takeBytesRead());
    run.sensors = stream.sensors;
  } finally {
    open.close();
  }
}

/** Opens the run's inputs, and adds the stations of any Blitzortung files to its sensors. */
export async function prepareSources(run: Run): Promise<PreparedSources> {
  const sources = await run.sources();
  let isRaw: boolean | undefined;
  for (const [i, source] of sources.entries()) {
    if (i > 0 && TABLE_EXTENSION.test(source.name)) continue;
    const found = await readKind(run, source);
    isRaw ??= found.isRaw;
    if (!found.ownSensors) continue;
    sources[i] = await repeatable(source);
    await collectStations(run, sources[i]);
  }
  return { sources, isRaw: !!isRaw };
}
