// Decides whether a stream has cloud pulses at all.
//
// Times that look like a height are not enough: an error of place makes all the strokes of a storm look so, and a late
// outlier any one of them. Cloud pulses differ in that one place has events of both classes. So the evidence is what a
// mixture gains at each place over either class alone, and it must be well above what it gains on two controls, in
// which the residuals keep their sizes and lose what a height would give them.
import { DEFAULT_SKY } from '../engine/cloud/settings.js';
import { range, sum } from '../math/statistics.js';
import { scaled } from '../math/vectors.js';
import { RAD_PER_DEG } from '../model/units.js';
import { weighTimes, type Survey } from './survey.js';

/** A place is about 20 km wide: a storm cell, over which the paths' errors are alike. */
const PLACE_DEG = 0.2;
/** No event counts for more than 55 to 1, so that a gain behaves like a count of events and a few outliers prove nothing. */
const MAX_LOG_RATIO = 4;
/** The shares of cloud pulses that are tried at each place, besides none and all. */
const MIXED_SHARES = [0.03, 0.1, 0.3, 0.5, 0.7, 0.9];
/** The evidence must stand this many standard errors above chance. Simulated ground strokes reached 0.2. */
const SIGNIFICANCE = 4;

export function showsCloudPulses(survey: Survey): boolean {
  return sensorsAgreeOnClasses(survey) || timesShowBothClasses(survey);
}

function timesShowBothClasses(survey: Survey): boolean {
  const places = groupByPlace(survey);
  const gainOf = (tried: Survey): number => mixtureGain(weighTimes(tried, DEFAULT_SKY), places);
  const gain = gainOf(survey);
  const exceeds = (control: number): boolean => gain - control > SIGNIFICANCE * Math.sqrt(gain + control);
  return exceeds(0) && [negated, exchanged].every((spoil) => exceeds(gainOf(spoil(survey))));
}

/** The positions in `near` of each place's events. */
function groupByPlace({ events: { lat, lon }, near }: Survey): number[][] {
  const places = new Map<string, number[]>();
  near.forEach((k, n) => {
    const row = Math.floor(lat[k] / PLACE_DEG);
    const key = `${row},${Math.floor((lon[k] * Math.cos((row + 0.5) * PLACE_DEG * RAD_PER_DEG)) / PLACE_DEG)}`;
    const place = places.get(key);
    if (place) place.push(n);
    else places.set(key, [n]);
  });
  return [...places.values()];
}

function mixtureGain(logRatios: Float64Array, places: readonly number[][]): number {
  const ratios = logRatios.slice();
  for (let n = 0; n < ratios.length; n++)
    ratios[n] = Math.exp(Math.min(Math.max(ratios[n], -MAX_LOG_RATIO), MAX_LOG_RATIO));
  let total = 0;
  for (const place of places) {
    const unmixed = Math.max(logLikelihoodOf(1, place, ratios), 0);
    let gain = 0;
    for (const share of MIXED_SHARES) gain = Math.max(gain, logLikelihoodOf(share, place, ratios) - unmixed);
    total += gain;
  }
  return total;
}

/** Of a place's events, if this share of them are cloud pulses, against none. */
function logLikelihoodOf(share: number, place: readonly number[], ratios: Float64Array): number {
  let total = 0;
  for (const n of place) total += Math.log(1 - share + share * ratios[n]);
  return total;
}

/** The control for noise with heavy tails: late becomes early. */
function negated(survey: Survey): Survey {
  const { events } = survey;
  const [timeUs, bearingDeg] = [events.timeUs, events.bearingDeg].map((column) => scaled(column, -1));
  return { ...survey, events: { ...events, timeUs, bearingDeg } };
}

/** The control for times that are more often late than early: each residual goes to another sensor of its event. */
function exchanged(survey: Survey): Survey {
  const { events, near } = survey;
  const { start, sigmaTimeUs, distanceM } = events;
  const timeUs = events.timeUs.slice();
  for (const k of near) {
    const timed = range(start[k + 1] - start[k])
      .map((j) => start[k] + j)
      .filter((i) => sigmaTimeUs[i] > 0)
      .sort((a, b) => distanceM[a] - distanceM[b]);
    timed.forEach((to, rank) => {
      const from = timed[(rank + (timed.length >> 1)) % timed.length];
      timeUs[to] = (events.timeUs[from] * sigmaTimeUs[to]) / sigmaTimeUs[from];
    });
  }
  return { ...survey, events: { ...events, timeUs } };
}

/** Whether the sensors of one event give it the same class more often than their own habits would by chance. */
function sensorsAgreeOnClasses({ events: { start, sensor, sensorClass }, near, network }: Survey): boolean {
  if (!sensorClass) return false;
  const [classed, saidCloud] = range(2).map(() => new Float64Array(network.stations.length));
  sensorClass.forEach((value, i) => {
    if (Number.isNaN(value)) return;
    classed[sensor[i]]++;
    saidCloud[sensor[i]] += value;
  });
  const agreements = near.map((k) => {
    let total = 0;
    let squares = 0;
    for (let i = start[k]; i < start[k + 1]; i++) {
      const unusual = sensorClass[i] - saidCloud[sensor[i]] / classed[sensor[i]] || 0;
      total += unusual;
      squares += unusual * unusual;
    }
    // Twice the sum over all pairs of its sensors.
    return total * total - squares;
  });
  return sum(agreements) > SIGNIFICANCE * Math.sqrt(sum(agreements.map((value) => value * value)));
}
