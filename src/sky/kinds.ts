// Sorts events by whether they fit the model of a calibration: a ground stroke, heard by its ground wave.
import type { Engine } from '../engine/engine.js';
import type { Network, Station } from '../engine/network.js';
import { EcefPoint } from '../geodesy/ecef-point.js';
import type { Sky } from '../model/calibration/sky.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { hasPosition, type StrokeBatch } from '../model/strokes.js';

/** `doubtful` is likelier a ground stroke than a cloud pulse, but not likely enough to calibrate on. */
export const EventKind = { ground: 0, doubtful: 1, cloud: 2, far: 3 } as const;

export type EventCounts = Record<keyof typeof EventKind, number>;

/** With this limit, about one in fifty of the chosen events is a cloud pulse, and a low one that does little harm. */
const MAX_CLOUD_PROBABILITY = 0.15;
/** Up to here the ground wave is clear of the sky wave, and the storms have their paths in common with the sensors. */
const NEAR_M = 200e3;

/**
 * Whether an event lies far outside the sensors that report it: its nearest sensor is over 200 km away, and farther than
 * any of them is from their centre. So an event amid a wide network is never far.
 */
export function isFar(stations: readonly Pick<Station, 'site'>[], strokes: StrokeBatch, k: number): boolean {
  const { start, sensor } = strokes.reports;
  const place = new EcefPoint(stations[0].site.earth).setGeodetic(strokes.lat[k], strokes.lon[k]);
  let nearestM = Infinity;
  for (let i = start[k]; i < start[k + 1]; i++) nearestM = Math.min(nearestM, place.chordTo(stations[sensor[i]].site));
  if (!(nearestM > NEAR_M)) return false;
  const sites = Array.from(sensor.subarray(start[k], start[k + 1]), (s) => stations[s].site);
  const [x, y, z] = (['x', 'y', 'z'] as const).map(
    (axis) => sites.reduce((total, site) => total + site[axis], 0) / sites.length,
  );
  return sites.every((site) => Math.hypot(site.x - x, site.y - y, site.z - z) < nearestM);
}

/** The `EventKind` of each located event. One that is held at a known place, or has no position, counts as `ground`. */
export function kindsOf(stations: readonly Pick<Station, 'site'>[], strokes: StrokeBatch): Uint8Array {
  const { status, cloudProbability, reports } = strokes;
  return status.map((code, k) => {
    if (!hasPosition(code) || !Number.isNaN(reports.knownLat?.[k] ?? NaN)) return EventKind.ground;
    if (isFar(stations, strokes, k)) return EventKind.far;
    const probability = cloudProbability?.[k] ?? 0;
    if (probability > 0.5) return EventKind.cloud;
    return probability > MAX_CLOUD_PROBABILITY ? EventKind.doubtful : EventKind.ground;
  });
}

/** Locates the events and gives their kinds. Without `sky`, none is a cloud pulse. */
export function sortEvents(engine: Engine, network: Network, reports: ReportBatch, sky?: Sky): Uint8Array {
  const classed = sky ? reports : { ...reports, cloud: undefined };
  return kindsOf(network.stations, engine.locate({ ...network, sky, plainFit: false }, classed));
}

export function countEvents(kinds: Uint8Array): EventCounts {
  const counts = [0, 0, 0, 0];
  for (const kind of kinds) counts[kind]++;
  const [ground, doubtful, cloud, far] = counts;
  return { ground, doubtful, cloud, far };
}

/** A sentence for a summary; empty where every event was a ground stroke near the network. */
export function describeEvents({ ground, doubtful, cloud, far }: EventCounts): string {
  const counted = (count: number, one: string, many: string): string =>
    `${count.toLocaleString('en-US')} ${count === 1 ? one : many}`;
  const others = [
    cloud > 0 && counted(cloud, 'cloud pulse', 'cloud pulses'),
    doubtful > 0 && counted(doubtful, 'event of doubtful class', 'events of doubtful class'),
    far > 0 && counted(far, 'stroke of a far storm', 'strokes of far storms'),
  ].filter(Boolean);
  if (others.length === 0) return '';
  return `The events held ${counted(ground, 'ground stroke', 'ground strokes')} near the network. Left out of the fit: ${others.join(', ')}.`;
}
