import type { Warning } from '../model/warnings.js';
import { percent } from '../util/plain-table.js';
import { REACHES_S } from './clock-offset.js';
import { duration } from './format.js';
import type { Match } from './result.js';

/** What the user should check. `hasOffset` is false if a clock offset was searched for and not found. */
export function matchWarnings(match: Omit<Match, 'warnings'>, hasOffset: boolean): Warning[] {
  const { matched, first, second, clockOffsetUs, timeScatterUs, p90DistanceM, samePolarity, settings } = match;
  const warnings: Warning[] = [];
  const warn = (code: string, message: string): unknown => warnings.push({ code, message });
  // Many networks detect few cloud pulses, or leave them out.
  const expected = Math.min(
    ...[first, second].map(({ strokes, outsideOtherPeriod, byClass }) =>
      Math.min(strokes - outsideOtherPeriod, byClass?.ground.strokes ?? strokes),
    ),
  );
  if (matched === 0 || matched < expected / 2) {
    const search = hasOffset ? '' : `, and no clock offset within ${REACHES_S.at(-1)! / 3600} hours pairs more`;
    const remedy = 'check that both cover the same time and region, and whether --window is wide enough';
    warn('few-pairs', `${matched === 0 ? 'no strokes pair' : 'under half of the strokes pair'}${search}; ${remedy}`);
  }
  if (Math.abs(clockOffsetUs ?? 0) > settings.windowUs) {
    warn('clock-offset', `the second catalogue's times are off by ${duration(clockOffsetUs)}, which was allowed for`);
  }
  for (const { after, time, offsetUs } of match.clockChanges ?? []) {
    const change = `between ${after} and ${time} the offset became ${duration(offsetUs)}, as at a change of summer time`;
    warn('summer-time', `${change}; that was allowed for, except in an hour that a clock repeats`);
  }
  if ((timeScatterUs ?? 0) > settings.windowUs / 3) {
    warn('narrow-window', 'the times differ by much of the window; widen --window');
  }
  if ((p90DistanceM ?? 0) > 0.7 * settings.maxDistanceM) {
    const cause = 'many pairs are near the limit of distance, so the distances are understated';
    warn('short-distance', `${cause}; raise --max-distance`);
  }
  if ((samePolarity ?? 1) < 0.5) {
    warn('reversed-polarity', 'most pairs differ in polarity; one catalogue has the signs reversed, or none');
  }
  for (const [name, { strokes, outsideOtherPeriod }] of Object.entries({ first, second })) {
    if (outsideOtherPeriod <= strokes / 20) continue;
    const share = percent(outsideOtherPeriod, strokes);
    warn('other-period', `${share} of the ${name} catalogue lies outside the other's period, which lowers its share`);
  }
  return warnings;
}
