import type { CatalogueBatch } from '../catalogue/batch.js';
import { filesOf, openCatalogue, type CatalogueFile, type CatalogueOptions } from '../catalogue/read/catalogue.js';
import type { RandomAccess } from '../formats/read/input.js';
import { checkPositive } from '../model/check-options.js';
import { SfericError } from '../model/errors.js';
import { checkRange } from '../util/check-range.js';
import { percent } from '../util/plain-table.js';
import { checkpoints, type TaskOptions } from '../util/task.js';
import { findClockOffset, REACHES_S, type Reading } from './clock-offset.js';
import { duration } from './format.js';
import { DEFAULT_MAX_DISTANCE_M, DEFAULT_WINDOW_US } from './options.js';
import { pairStrokes } from './pairing.js';
import type { Match } from './result.js';
import { MatchTally } from './tally.js';

/** A catalogue that can be read twice: its start once for the clock offset, and then all of it. */
export type MatchInput = string | Uint8Array | Blob | RandomAccess | CatalogueFile | readonly (Blob | CatalogueFile)[];

export interface MatchOptions extends CatalogueOptions, TaskOptions {
  /** The most by which a pair's times may differ, after the clock offset. 1000 by default. */
  readonly windowUs?: number;
  /** The most by which its positions may differ. 10,000 by default. */
  readonly maxDistanceM?: number;
  /** How far the second catalogue's clock is ahead. By default it is found from the strokes. */
  readonly offsetUs?: number;
  /** The size of a region. By default it suits the strokes. */
  readonly cellDeg?: number;
}

const NAMES = ['first', 'second'] as const;

function warningsOf(match: Omit<Match, 'warnings'>, hasOffset: boolean): string[] {
  const { matched, first, second, clockOffsetUs, timeScatterUs, p90DistanceM, samePolarity, settings } = match;
  const warnings: string[] = [];
  const inCommon = Math.min(...[first, second].map((side) => side.strokes - side.outsideOtherPeriod));
  if (matched === 0 || matched < inCommon / 2) {
    const search = hasOffset ? '' : `, and no clock offset within ${REACHES_S.at(-1)! / 3600} hours pairs more`;
    const remedy = 'check that both cover the same time and region, and widen --window if either has rounded times';
    warnings.push(`${matched === 0 ? 'no strokes pair' : 'under half of the strokes pair'}${search}; ${remedy}`);
  }
  if (Math.abs(clockOffsetUs ?? 0) > settings.windowUs) {
    warnings.push(`the second catalogue's times are off by ${duration(clockOffsetUs)}, which was allowed for`);
  }
  if ((timeScatterUs ?? 0) > settings.windowUs / 3)
    warnings.push('the times differ by much of the window; widen --window');
  if ((p90DistanceM ?? 0) > 0.7 * settings.maxDistanceM) {
    warnings.push('many pairs are near the limit of distance, so the distances are understated; raise --max-distance');
  }
  if ((samePolarity ?? 1) < 0.5)
    warnings.push('most pairs differ in polarity; one catalogue has the signs reversed, or none');
  for (const name of NAMES) {
    const { strokes, outsideOtherPeriod } = match[name];
    if (outsideOtherPeriod <= strokes / 20) continue;
    const share = percent(outsideOtherPeriod, strokes);
    warnings.push(`${share} of the ${name} catalogue lies outside the other's period, which lowers its share`);
  }
  return warnings;
}

/** Pairs the strokes of two catalogues by time and place, one to one, and compares the pairs. */
export async function matchCatalogues(
  first: MatchInput,
  second: MatchInput,
  options: MatchOptions = {},
): Promise<Match> {
  const { windowUs = DEFAULT_WINDOW_US, maxDistanceM = DEFAULT_MAX_DISTANCE_M, offsetUs, cellDeg } = options;
  checkPositive('windowUs', windowUs);
  checkPositive('maxDistanceM', maxDistanceM);
  checkRange('offsetUs', offsetUs, -1e15, 1e15);
  checkRange('cellDeg', cellDeg, 0.01, 90);
  const limits = { windowS: windowUs / 1e6, maxDistanceM };
  const checkpoint = checkpoints(options);
  const progress = { stage: 'finding the clock offset', done: 0 };
  const warned = new Set<string>();
  const onWarning = (message: string): unknown =>
    warned.has(message) || (warned.add(message) && options.onWarning?.(message));
  const readings = [first, second].map((input, side) => {
    if (
      filesOf(input).some((file) => typeof file === 'object' && (Symbol.asyncIterator in file || 'getReader' in file))
    ) {
      throw new SfericError(
        `the ${NAMES[side]} catalogue is a stream, which cannot be read twice; give { name, open }`,
      );
    }
    const file = input instanceof Blob && 'name' in input ? undefined : `the ${NAMES[side]} catalogue`;
    return async function* (): AsyncGenerator<CatalogueBatch, void> {
      for await (const batch of (await openCatalogue(input, { ...options, file, onWarning })).batches) {
        progress.done += batch.count;
        await checkpoint({ ...progress });
        yield batch;
      }
    } satisfies Reading;
  });
  const offsetS = offsetUs === undefined ? await findClockOffset(readings, limits) : offsetUs / 1e6;
  Object.assign(progress, { stage: 'matching', done: 0 });
  const tally = new MatchTally(cellDeg);
  const streams = readings.map((read) => read());
  try {
    await pairStrokes(streams, offsetS ?? 0, limits, tally);
  } finally {
    for (const stream of streams) await stream.return();
  }
  const match = {
    ...tally.result(),
    settings: { windowUs, maxDistanceM, offsetUs: Math.round(1e9 * (offsetS ?? 0)) / 1000 },
  };
  return { ...match, warnings: warningsOf(match, offsetS !== undefined) };
}
