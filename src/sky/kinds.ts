// Sorts events by whether they fit the model of a calibration: a ground stroke, heard by its ground wave.
import type { Engine } from '../engine/engine.js';
import type { Network, Station } from '../engine/network.js';
import { EcefPoint } from '../geodesy/ecef-point.js';
import { GOLDEN_RATIO } from '../math/sequences.js';
import type { Sky } from '../model/calibration/sky.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { hasPosition, type StrokeBatch } from '../model/strokes.js';
import { NS_PER_S } from '../model/units.js';
import { counted, formatCount } from '../util/counted.js';

/** `doubtful` is a ground stroke that is too like a cloud pulse to calibrate on. */
export const EventKind = { ground: 0, cloud: 1, far: 2, doubtful: 3 } as const;

/** `ground` includes the `doubtful`. */
export type EventCounts = Record<keyof typeof EventKind, number>;

/**
 * A stroke is `doubtful` unless it stays a ground stroke when the odds of a cloud pulse are this many times what they
 * seem. A pulse among the ground strokes harms the fit more than a lost stroke does, and the fit then hides such pulses.
 */
const CAUTION = 16;
/** Low pulses look like ground strokes, which leaves every pulse a few percent of doubt. Over this, no lot is drawn. */
const SURE_PULSE = 0.8;
/** Up to here the ground wave is clear of the sky wave, and the storms have their paths in common with the sensors. */
const NEAR_M = 200e3;

/**
 * For each event, 1 if it lies far outside the sensors that report it: its nearest sensor is over 200 km away, and
 * farther than any of them is from their centre. So an event amid a wide network is never far.
 */
export function findFar(stations: readonly Pick<Station, 'site'>[], strokes: StrokeBatch): Uint8Array {
  const { count, lat, lon } = strokes;
  const { start, sensor } = strokes.reports;
  const sites = stations.map(({ site }) => site);
  const place = new EcefPoint(sites[0].earth);
  const far = new Uint8Array(count);
  for (let k = 0; k < count; k++)
    far[k] = +isFar(place.setGeodetic(lat[k], lon[k]), sites, sensor, start[k], start[k + 1]);
  return far;
}

/** The event's reports are those from `from` up to `to`. */
function isFar(place: EcefPoint, sites: readonly EcefPoint[], sensor: Uint16Array, from: number, to: number): boolean {
  let nearestM = Infinity;
  for (let i = from; i < to; i++) {
    nearestM = Math.min(nearestM, place.chordTo(sites[sensor[i]]));
    if (!(nearestM > NEAR_M)) return false;
  }
  const centre = new EcefPoint(place.earth);
  for (let i = from; i < to; i++) {
    centre.x += sites[sensor[i]].x / (to - from);
    centre.y += sites[sensor[i]].y / (to - from);
    centre.z += sites[sensor[i]].z / (to - from);
  }
  for (let i = from; i < to; i++) if (sites[sensor[i]].chordTo(centre) >= nearestM) return false;
  return true;
}

/** A number from 0 to 1 that is as good as random, and depends on nothing but the event's last digits. */
function lotOf({ start, timeNs, bearingDeg }: ReportBatch, k: number): number {
  let digits = 0;
  for (let i = start[k]; i < start[k + 1]; i++) {
    const ns = Math.round(timeNs[i]);
    digits += Number.isNaN(ns) ? Math.round(1000 * bearingDeg[i]) || 0 : ns - NS_PER_S * Math.floor(ns / NS_PER_S);
  }
  return Math.abs(digits * GOLDEN_RATIO) % 1;
}

/**
 * The `EventKind` of each located event. One that is held at a known place, or has no position, counts as `ground`.
 *
 * The class is drawn by lot, so that the strokes that are drawn have nearly the errors of all ground strokes.
 * A limit on the probability would keep those whose noise looks least like a height, and bias the calibration.
 */
export function kindsOf(stations: readonly Pick<Station, 'site'>[], strokes: StrokeBatch): Uint8Array {
  const { status, cloudProbability, reports } = strokes;
  const far = findFar(stations, strokes);
  return status.map((code, k) => {
    if (!hasPosition(code) || !Number.isNaN(reports.knownLat?.[k] ?? NaN)) return EventKind.ground;
    if (far[k]) return EventKind.far;
    const probability = cloudProbability?.[k] ?? 0;
    if (!(probability > 0)) return EventKind.ground;
    const lot = lotOf(reports, k);
    if (lot < probability || probability > SURE_PULSE) return EventKind.cloud;
    return lot * (1 - probability) < (1 - lot) * CAUTION * probability ? EventKind.doubtful : EventKind.ground;
  });
}

/** Locates the events and gives their kinds. Without `sky`, none is a cloud pulse. */
export function sortEvents(engine: Engine, network: Network, reports: ReportBatch, sky?: Sky): Uint8Array {
  const classed = sky ? reports : { ...reports, cloud: undefined };
  return kindsOf(network.stations, engine.locate({ ...network, sky, plainFit: false }, classed));
}

/** From the number of each `EventKind`. */
export function eventCounts([sure, cloud, far, doubtful]: Iterable<number>): EventCounts {
  return { ground: sure + doubtful, cloud, far, doubtful };
}

export function countEvents(kinds: Uint8Array): EventCounts {
  const counts = Object.values(EventKind).map(() => 0);
  for (const kind of kinds) counts[kind]++;
  return eventCounts(counts);
}

/** A sentence for a summary; empty where every event was a ground stroke near the network. */
export function describeEvents({ ground, cloud, far, doubtful }: EventCounts): string {
  const others = [
    cloud > 0 && counted(cloud, 'cloud pulse', 'cloud pulses'),
    far > 0 && counted(far, 'stroke of a far storm', 'strokes of far storms'),
    doubtful > 0 && `${formatCount(doubtful)} of the ground strokes, which may be cloud pulses`,
  ].filter((text) => text !== false);
  if (others.length === 0) return '';
  return `The events held ${counted(ground, 'ground stroke', 'ground strokes')} near the network. Left out of the fit: ${new Intl.ListFormat('en-GB').format(others)}.`;
}
