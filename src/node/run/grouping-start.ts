// Chooses the corrections with which `calibrate --calibration` groups a raw stream. They may have gone stale, and a stale
// clock would keep a sensor's reports out of every stroke. So the start of the stream is grouped with and without them.
import { median } from '../../math/statistics.js';
import { calibrationOf, type Calibration } from '../../model/calibration/calibration.js';
import { UNCALIBRATED } from '../../correlate/context.js';
import { readRawStreams } from '../input/raw-streams.js';
import { Grouping } from '../parallel/grouping.js';
import type { Source } from '../input/sources.js';
import type { Run } from './run.js';

const TRIAL_STROKES = 5000;
/** A sensor's corrections are stale if the share of the strokes that it joins is this many times larger without them. */
const STALE_RATIO = 1.2;

/** The fraction of the first strokes that each sensor joins. */
async function sharesOf(run: Run, sources: readonly Source[], calibration?: Calibration): Promise<number[]> {
  const { solve, raw, read } = run.settings;
  const sensors = run.sensors ?? [];
  const counts = sensors.map(() => 0);
  const { batches } = await readRawStreams(run.reader, sources, { spans: read.period && [read.period] });
  const grouping = new Grouping(sensors, { ...solve, ...raw, calibration }, run.workers);
  let strokes = 0;
  for await (const { count, sensor } of grouping.group(batches)) {
    for (const s of sensor) counts[s]++;
    if ((strokes += count) >= TRIAL_STROKES) break;
  }
  return counts.map((count) => count / Math.max(strokes, TRIAL_STROKES));
}

/** The run's calibration without its stale sensors, and with sigmas that leave room for smaller changes. */
export async function groupingStart(run: Run, sources: readonly Source[], start: Calibration): Promise<Calibration> {
  const sensors = run.sensors ?? [];
  // A sensor without corrections must agree with the others, so count from the median clock.
  const usualUs = median(Object.values(start.sensors).flatMap(({ clockOffsetUs }) => clockOffsetUs ?? [])) || 0;
  const loosened = (kept: typeof sensors): Calibration => ({
    format: start.format,
    version: start.version,
    stretch: start.stretch,
    sensors: Object.fromEntries(
      kept.flatMap(({ id }) => {
        const own = calibrationOf(start, id);
        if (!own) return [];
        const sigmaAngleDeg = Math.max(own.sigmaAngleDeg ?? 0, UNCALIBRATED.sigmaAngleDeg);
        const sigmaTimeUs = Math.max(own.sigmaTimeUs ?? 0, UNCALIBRATED.sigmaTimeUs);
        return [[id, { ...own, sigmaAngleDeg, sigmaTimeUs, clockOffsetUs: (own.clockOffsetUs ?? usualUs) - usualUs }]];
      }),
    ),
  });
  run.host.terminal.status('trying the calibration on the stream');
  const [corrected, plain] = [await sharesOf(run, sources, loosened(sensors)), await sharesOf(run, sources)];
  const stale = sensors.filter(({ id }, s) => calibrationOf(start, id) && plain[s] > STALE_RATIO * corrected[s]);
  if (stale.length > 0) {
    const ids = stale.map(({ id }) => `"${id}"`).join(', ');
    run.host.terminal.warn(`the calibration no longer fits ${ids}: grouped without those corrections`);
  }
  return loosened(sensors.filter((sensor) => !stale.includes(sensor)));
}
