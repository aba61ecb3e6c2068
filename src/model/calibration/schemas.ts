// What a calibration file may hold. It stands apart from the public types, so that users need no types of valibot.
import * as v from 'valibot';
import { MAX_HARMONICS, MAX_STRETCH } from '../limits.js';
import { parseTime } from '../time.js';
import { WEAKNESS_MEASURES } from './noise.js';

/** Fitted maps have about a thousand nodes. The limit bounds the size of the lookup tables that are built from a map. */
export const MAX_MAP_NODES = 40_000;
/** Building the tables takes the nodes times the longer side, so a long thin map must have fewer nodes. */
const MAX_MAP_WORK = 200 * MAX_MAP_NODES;
export const MAP_LIMIT = `may have at most ${MAX_MAP_NODES} nodes, and fewer if a side has over 200`;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const object = <Entries extends v.ObjectEntries>(entries: Entries): v.ObjectSchema<Entries, string> =>
  v.object(entries, 'must be given');
const listOf = (item: v.GenericSchema): v.GenericSchema<unknown[]> => v.array(item, 'must be a list');
const numbers = (item: v.GenericSchema<number>): v.GenericSchema<number[]> =>
  v.array(item, 'must be a list of numbers');
const record = v.custom<Record<string, unknown>>(isRecord, 'must be an object');
const text = v.string('must be text');
const flag = v.optional(v.boolean('must be true or false'));
const time = v.custom((value) => typeof value === 'string' && !!parseTime(value), 'must be an ISO 8601 time');

const number = v.pipe(v.number('must be a number'), v.finite('must be finite'));
const where = (holds: (value: number) => boolean, rule: string): v.GenericSchema<number> =>
  v.pipe(number, v.check(holds, rule));
const from = (least: number): v.GenericSchema<number> =>
  where((value) => value >= least, `must be a number from ${least}`);
const between = (least: number, most: number): v.GenericSchema<number> =>
  where((value) => value >= least && value <= most, `must be from ${least} to ${most}`);
const wholeFrom = (least: number): v.GenericSchema<number> =>
  where((value) => Number.isInteger(value) && value >= least, `must be a whole number from ${least}`);
const positive = where((value) => value > 0, 'must be above zero');
/** Its logarithm and its inverse are finite. */
const scale = between(1e-30, 1e30);
const stretch = where((value) => Math.abs(value) < MAX_STRETCH, 'must be a small fraction, as 0.0007 is for 0.07 %');
const ppm = where((value) => Math.abs(value) < 1e5, 'must be a drift in parts per million');
const harmonics = v.pipe(numbers(number), v.maxLength(MAX_HARMONICS, `may hold at most ${MAX_HARMONICS} harmonics`));

const PLACE = { lat: between(-90, 90), lon: number };
const TIME_SPAN = { from: time, to: time };

/** The fields that both a sensor and a change in it may have. */
const CORRECTIONS = {
  rotationDeg: v.optional(number),
  sinDeg: v.optional(harmonics),
  cosDeg: v.optional(harmonics),
  clockOffsetUs: v.optional(number),
  fittedPosition: v.optional(object({ ...PLACE, listed: v.optional(object(PLACE)) })),
};
const CHANGE = object({
  time,
  ...CORRECTIONS,
  clockDriftPpm: v.optional(ppm),
  gain: v.optional(where((value) => value !== 0, 'must not be zero')),
});

export const SENSOR_FIELDS = {
  mirrored: flag,
  ...CORRECTIONS,
  clockDrift: v.optional(object({ ppm, time })),
  changes: v.optional(listOf(CHANGE)),
  clockWanders: v.optional(listOf(object({ ...TIME_SPAN, sigmaTimeUs: positive }))),
  sigmaAngleDeg: v.optional(positive),
  sigmaTimeUs: v.optional(positive),
  gain: v.optional(from(1e-30)),
  reversedPolarity: flag,
  detection: v.optional(object({ threshold: from(1e-30), softness: from(1e-30), efficiency: between(1e-30, 1) })),
};
export const SENSOR = v.pipe(record, object(SENSOR_FIELDS));

const PATH_DELAYS = object({
  reachM: where((reachM) => reachM > 0 && reachM <= 1e7, 'must be above zero and at most 10000 km'),
  rootM: number,
  rootMapM: numbers(number),
  horizons: listOf(object({ sensor: text, delayM: numbers(number) })),
  elevation: v.optional(object({ checksum: text, tautFactor: number, groundFactor: number })),
});

const isSmall = (map: unknown): boolean => {
  const { columns, rows, stretch } = Object(map) as { columns: number; rows: number; stretch?: unknown[] };
  return !(Number(stretch?.length) > MAX_MAP_NODES || columns * rows * Math.max(columns, rows) > MAX_MAP_WORK);
};

const MAP = v.pipe(
  v.custom<object>(isSmall, MAP_LIMIT),
  object({
    centreLat: PLACE.lat,
    centreLon: number,
    cellM: positive,
    columns: wholeFrom(2),
    rows: wholeFrom(2),
    stretch: numbers(stretch),
    delays: v.optional(PATH_DELAYS),
  }),
  v.check(
    (map) => (map.delays?.rootMapM ?? map.stretch).length === map.stretch.length,
    'must have one rootMapM for each node',
  ),
  v.check((map) => map.stretch.length === map.columns * map.rows, 'must have one stretch for each column of each row'),
);

const GROWTH = object({
  by: v.picklist(WEAKNESS_MEASURES, `must be one of ${WEAKNESS_MEASURES.join(', ')}`),
  range: v.tuple([from(1e-30), from(1e-30)], 'must be two numbers'),
  variance: v.tuple([from(1e-30), from(0), from(0)], 'must be three numbers'),
});
const NOISE = object({ growth: v.optional(GROWTH), tails: v.optional(object({ dof: from(1), scale: from(0.01) })) });
const SYSTEMATIC_ERROR = object({
  timeUs: v.optional(from(0)),
  stretch: v.optional(from(0)),
  bearingDeg: v.optional(from(0)),
});

const SIGNALS = object({
  attenuationM: from(1e-30),
  rangeNormalised: flag,
  signFollowsBearing: flag,
  strengths: v.optional(numbers(from(1e-30))),
});

const ODDS = object({ typical: scale, odds: scale, exponent: between(-100, 100) });
const SKY = object({
  share: between(0, 1),
  heightM: between(100, 100_000),
  heightSpreadM: between(1, 100_000),
  escapedDelay: between(0, 1),
  byReach: ODDS,
  byAmplitude: v.optional(object({ falloff: between(-10, 10), negative: ODDS, positive: ODDS })),
  sensorClassOdds: scale,
});

export const VERSION = wholeFrom(1);

/** All but the version and each sensor's entry. */
export const BODY = object({
  period: v.optional(object(TIME_SPAN)),
  stretch: v.optional(stretch),
  stretchMap: v.optional(MAP),
  noise: v.optional(object({ time: v.optional(NOISE), bearing: v.optional(NOISE) })),
  systematicError: v.optional(SYSTEMATIC_ERROR),
  signals: v.optional(SIGNALS),
  sky: v.optional(SKY),
  sensors: record,
  network: v.optional(listOf(object({ id: text, lat: number, lon: number, heightM: v.optional(number) }))),
  verdict: v.optional(object({ level: text, reasons: listOf(text) })),
});
