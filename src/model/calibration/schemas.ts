// Checks the optional parts of a calibration file. They stand apart from their public types, so that users need no
// types of valibot.
import * as v from 'valibot';
import { WEAKNESS_MEASURES } from './noise.js';

const number = v.pipe(v.number('must be a number'), v.finite('must be finite'));
const text = v.string('must be text');
const LIST = 'must be a list';
const GIVEN = 'must be given';

export const PATH_DELAYS = v.object(
  {
    reachM: v.pipe(
      number,
      v.check((reachM) => reachM > 0 && reachM <= 1e7, 'must be above zero and at most 10000 km'),
    ),
    rootM: number,
    rootMapM: v.array(number, LIST),
    horizons: v.array(v.object({ sensor: text, delayM: v.array(number, LIST) }, GIVEN), LIST),
    elevation: v.optional(v.object({ checksum: text, tautFactor: number, groundFactor: number }, GIVEN)),
  },
  GIVEN,
);

const from = (least: number): v.GenericSchema<number> =>
  v.custom((value) => Number.isFinite(value) && (value as number) >= least, `must be a number from ${least}`);
const size = from(0);
const positive = from(1e-30);

const GROWTH = v.object(
  {
    by: v.picklist(WEAKNESS_MEASURES, `must be one of ${WEAKNESS_MEASURES.join(', ')}`),
    range: v.tuple([positive, positive], 'must be two numbers'),
    variance: v.tuple([positive, size, size], 'must be three numbers'),
  },
  GIVEN,
);
const TAILS = v.object({ dof: from(1), scale: from(0.01) }, GIVEN);
const KIND = v.optional(v.object({ growth: v.optional(GROWTH), tails: v.optional(TAILS) }, GIVEN));

export const NOISE_FIELDS = {
  noise: v.optional(v.object({ time: KIND, bearing: KIND }, GIVEN)),
  systematicError: v.optional(
    v.object({ timeUs: v.optional(size), stretch: v.optional(size), bearingDeg: v.optional(size) }, GIVEN),
  ),
};

const efficiency = v.pipe(positive, v.maxValue(1, 'must be at most 1'));
const flag = v.optional(v.boolean('must be true or false'));

export const SENSOR_SIGNAL_FIELDS = {
  gain: v.optional(positive),
  reversedPolarity: flag,
  detection: v.optional(v.object({ threshold: positive, softness: positive, efficiency }, 'must be given')),
};

export const NETWORK_SIGNALS = v.object(
  {
    attenuationM: positive,
    rangeNormalised: flag,
    signFollowsBearing: flag,
    strengths: v.optional(v.array(positive, 'must be a list of numbers')),
  },
  'must be given',
);
