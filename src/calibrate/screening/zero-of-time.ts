// Only differences between clocks can be observed. This file fixes the zero of time: the median clock has no drift, and
// the clocks that agree with it have offsets of zero mean.
import { median, sum } from '../../math/statistics.js';
import { formatTime } from '../../model/time.js';
import { updateSensors, type Model } from '../model.js';

/** A clock this far from the median one, in microseconds and in typical sigmas, plays no part in the zero of time. */
const FAR_OFF_US = 3;
const FAR_OFF_SIGMAS = 5;

/** How far a healthy clock may be from the median. Satellite clocks and their cables agree to about a microsecond. */
export const allowedOffsetUs = (sigmaUs: number): number => Math.max(FAR_OFF_US, FAR_OFF_SIGMAS * sigmaUs);

/** Centres the offsets within each set of sensors that are connected by shared strokes. */
export function centreClocks(model: Model, sets: readonly (readonly number[])[]): Model {
  const zerosUs = new Map(
    sets.flatMap((set) => {
      const offsetsUs = set.map((s) => model.sensors[s].clockOffsetUs);
      const usualUs = median(offsetsUs);
      const allowedUs = allowedOffsetUs(median(set.map((s) => model.sensors[s].sigmaTimeUs)));
      const near = offsetsUs.filter((own) => Math.abs(own - usualUs) <= allowedUs);
      return set.map((s) => [s, sum(near) / near.length] as const);
    }),
  );
  return updateSensors(model, ({ clockOffsetUs }, s) => ({ clockOffsetUs: clockOffsetUs - (zerosUs.get(s) ?? 0) }));
}

/** The time from which all drifts count: that of the model's, or else the whole second nearest to `middleS`. */
export const driftTimeOf = ({ sensors }: Model, middleS: number): string =>
  sensors.find(({ clockDrift }) => clockDrift)?.clockDrift?.time ?? formatTime(Math.round(middleS));

/** Gives each of the `timed` sensors a drift to be fitted, except one, which is the reference. */
export function withDrifts(model: Model, timed: readonly number[], middleS: number): Model {
  const time = driftTimeOf(model, middleS);
  const lacking = timed.filter((s) => !model.sensors[s].clockDrift).slice(1);
  return updateSensors(model, (_, s) => (lacking.includes(s) ? { clockDrift: { ppm: 0, time } } : undefined));
}

/** Rescales time so that the median of the `timed` sensors' clocks has no drift. */
export function centreDrifts(model: Model, timed: readonly number[]): Model {
  const ppmOf = (s: number): number => model.sensors[s].clockDrift?.ppm ?? 0;
  const usualPpm = median(timed.map(ppmOf));
  const scale = 1 / (1 - 1e-6 * usualPpm);
  const time = driftTimeOf(model, 0);
  return updateSensors(model, ({ clockOffsetUs, changePoints }, s) =>
    timed.includes(s)
      ? {
          clockDrift: ppmOf(s) === usualPpm ? undefined : { ppm: scale * (ppmOf(s) - usualPpm), time },
          clockOffsetUs: scale * clockOffsetUs,
          changePoints: changePoints.map((own) => (own.kind ? own : { ...own, size: scale * own.size })),
        }
      : undefined,
  );
}
