// Checks a calibration's `sky`. It stands apart from the public type, so that users need no types of valibot.
import * as v from 'valibot';

const GIVEN = 'must be given';
const between = (least: number, most: number): v.GenericSchema<number> =>
  v.custom((value) => typeof value === 'number' && value >= least && value <= most, `must be from ${least} to ${most}`);
const positive = between(1e-30, 1e30);
const ODDS = v.object({ typical: positive, odds: positive, exponent: between(-100, 100) }, GIVEN);

export const SKY = v.object(
  {
    share: between(0, 1),
    heightM: between(100, 100_000),
    heightSpreadM: between(1, 100_000),
    escapedDelay: between(0, 1),
    byReach: ODDS,
    byAmplitude: v.optional(v.object({ falloff: between(-10, 10), negative: ODDS, positive: ODDS }, GIVEN)),
    sensorClassOdds: positive,
  },
  GIVEN,
);
