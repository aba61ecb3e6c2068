// Names the sensors that need attention.
import { measurePath } from '../../geodesy/measure-path.js';
import type { FittedPosition } from '../../model/calibration/calibration.js';
import type { FittedSensor, SensorFault } from '../../model/calibration/fitted.js';
import { figure, percent } from '../../util/plain-table.js';
import { BEARING, KINDS, SIGMA, TIME, type Kind } from '../model.js';
import type { Setup } from '../options.js';
import { MIN_SIGMA } from '../fit/sigmas.js';
import { median } from '../../math/statistics.js';
import type { PassSums } from '../fit/pass-sums.js';
import { isBeyondPlaces } from '../screening/evidence.js';
import { allowedOffsetUs } from '../screening/zero-of-time.js';

/** Antennas are set up to within a few degrees. */
const TURNED_DEG = 8;
/** A fault must differ from zero by this many standard errors. */
const MIN_STANDARD_ERRORS = 3.5;
/**
 * A sensor is noisy if its sigma is this many times the others' median, for times and for bearings. The limit for times
 * is higher, because terrain scatters them unevenly.
 */
const NOISY_RATIO = [2.3, 1.8] as const;
/** It is also noisy if its fraction of outliers exceeds the others' median by this much. */
const EXCESS_OUTLIER_FRACTION = 0.2;
/** A sigma within this factor of `MIN_SIGMA` is never called noisy. */
const PERFECT_RATIO = 5;
const MIN_MEASUREMENTS = 30;
const MIN_PLACES = 8;

const NAMES = ['times', 'bearings'] as const;
const UNITS = ['µs', 'degrees'] as const;

type Finding = Omit<SensorFault, 'sensor'>;
/** Whether an error of that size is the sensor's, given the places from which it has reports. */
type Shows = (kind: Kind, size: number) => boolean;

export function findFaults(setup: Setup, sums: PassSums, fitted: readonly (FittedSensor | undefined)[]): SensorFault[] {
  const clockSets = sums.sets([TIME]);
  // Without fitted clock offsets, the scatter of a sensor's times is not its noise.
  const judged = setup.settings.algorithm === 'joint' ? KINDS : ([BEARING] as const);
  return setup.sensors.flatMap(({ id }, s) => {
    const sensor = fitted[s];
    const peers = (clockSets.find((set) => set.includes(s)) ?? []).map((peer) => fitted[peer]).filter((peer) => !!peer);
    // At a few places, an error may be the places' own.
    const manyPlaces = sums.places(s) >= MIN_PLACES;
    const shows: Shows = (kind, size) => manyPlaces || isBeyondPlaces(setup, kind, size);
    const findings = [
      ...(sensor
        ? [...antennaFaults(sensor, shows), ...clockFaults(sensor, peers, shows), ...changeFaults(sensor)]
        : []),
      ...(manyPlaces ? judged.flatMap((kind) => noiseFaults(sums, fitted, s, kind)) : []),
    ];
    return findings.map((finding) => ({ sensor: id, ...finding }));
  });
}

function antennaFaults({ mirrored, rotationDeg = 0, standardErrors }: FittedSensor, shows: Shows): Finding[] {
  if (mirrored) {
    const axisDeg = (rotationDeg / 2 + 180) % 180;
    const message = `its bearings are mirrored about the azimuth ${axisDeg.toFixed(0)} degrees: the loops are swapped, or one is reversed`;
    return [{ kind: 'mirrored', message }];
  }
  if (Math.abs(rotationDeg) < Math.max(TURNED_DEG, MIN_STANDARD_ERRORS * (standardErrors.rotationDeg ?? 0))) return [];
  if (!shows(BEARING, rotationDeg)) return [];
  return [{ kind: 'turned', message: `its antenna is turned by ${rotationDeg.toFixed(1)} degrees` }];
}

function clockFaults(sensor: FittedSensor, peers: readonly FittedSensor[], shows: Shows): Finding[] {
  const { clockOffsetUs = 0, clockDrift, standardErrors } = sensor;
  const offUs = clockOffsetUs - median(peers.filter((peer) => !peer.clockDrift).map((peer) => peer.clockOffsetUs ?? 0));
  const off = `${figure(Math.abs(offUs))} µs ${offUs > 0 ? 'ahead of' : 'behind'}`;
  if (clockDrift) {
    const message = `its clock ${drifts(clockDrift.ppm)} against the median clock, and was ${off} it at ${shortTime(clockDrift.time)}`;
    return [{ kind: 'clock-drift', message }];
  }
  const allowedUs = Math.max(
    allowedOffsetUs(median(peers.map((peer) => peer.sigmaTimeUs ?? 0))),
    MIN_STANDARD_ERRORS * (standardErrors.clockOffsetUs ?? 0),
  );
  return Math.abs(offUs) > allowedUs && shows(TIME, offUs)
    ? [{ kind: 'clock', message: `its clock is ${off} the others` }]
    : [];
}

const shortTime = (time: string): string => `${time.slice(0, 19)}Z`;
const drifts = (ppm: number): string => `${ppm > 0 ? 'gains' : 'loses'} ${figure(Math.abs(ppm))} µs a second`;

function describePlace(place?: FittedPosition): string {
  if (!place?.standardErrorM) return 'its listed position';
  const { distanceM, azimuthDeg } = measurePath(place.listed!, place);
  return `${place.lat.toFixed(5)}, ${place.lon.toFixed(5)} (± ${figure(place.standardErrorM)} m), ${distanceM.toFixed(0)} m from its listed position at the azimuth ${azimuthDeg.toFixed(0)} degrees`;
}

function changeFaults({ fittedPosition, changes = [] }: FittedSensor): Finding[] {
  let place = fittedPosition;
  const findings = changes.map((change): Finding => {
    const { time, rotationDeg, clockOffsetUs, clockDriftPpm } = change;
    const when = `at about ${shortTime(time)}`;
    if (change.fittedPosition) {
      const from = describePlace(place);
      place = change.fittedPosition;
      const message = `it moved ${when} from ${from} to ${describePlace(place)}; give it a row for each period in the sensors file`;
      return { kind: 'misplaced', message, time };
    }
    if (clockDriftPpm) {
      return { kind: 'clock-drift', message: `its clock began to drift ${when}: it ${drifts(clockDriftPpm)}`, time };
    }
    if (change.sinDeg) {
      return { kind: 'curve-changed', message: `its site error changed ${when}, as with a new antenna`, time };
    }
    return rotationDeg === undefined
      ? { kind: 'clock-changed', message: `its clock changed by ${figure(clockOffsetUs)} µs ${when}`, time }
      : { kind: 'rotation-changed', message: `its rotation changed by ${figure(rotationDeg)} degrees ${when}`, time };
  });
  // A move's message names the earlier position too.
  if (!fittedPosition || place !== fittedPosition) return findings;
  const message = `it is at ${describePlace(fittedPosition)}; check the site and correct the sensors file`;
  return [{ kind: 'misplaced', message }, ...findings];
}

function noiseFaults(sums: PassSums, fitted: readonly (FittedSensor | undefined)[], s: number, kind: Kind): Finding[] {
  const outliers = (own: number): number => sums.totals.rejected[2 * own + kind];
  const all = (own: number): number => outliers(own) + sums.used(own, kind);
  const others = sums.measuring(kind).filter((other) => other !== s);
  // With only three bearings and no times, a misfit cannot be attributed to one sensor.
  const unattributable = others.length < 3 && sums.measuring(TIME).length === 0;
  if (unattributable || all(s) < MIN_MEASUREMENTS) return [];
  if (outliers(s) / all(s) > EXCESS_OUTLIER_FRACTION + median(others.map((other) => outliers(other) / all(other)))) {
    return [
      { kind: 'noisy', message: `it is noisy: ${percent(outliers(s), all(s))} of its ${NAMES[kind]} are outliers` },
    ];
  }
  const sigma = fitted[s]?.[SIGMA[kind]] ?? 0;
  const usual = median(others.map((other) => fitted[other]?.[SIGMA[kind]]).filter((own) => own !== undefined));
  if (!(sigma > Math.max(NOISY_RATIO[kind] * usual, PERFECT_RATIO * MIN_SIGMA[kind]))) return [];
  const message = `it is noisy: its ${NAMES[kind]} scatter by ${figure(sigma)} ${UNITS[kind]}, and the others' by ${figure(usual)}`;
  return [{ kind: 'noisy', message }];
}
