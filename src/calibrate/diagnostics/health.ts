// Names the sensors that need attention.
import type { FittedSensor, SensorFault } from '../../model/calibration/fitted.js';
import { figure, percent } from '../../util/plain-table.js';
import { BEARING, KINDS, SIGMA, TIME, type Kind } from '../model.js';
import type { Setup } from '../options.js';
import { MIN_SIGMA } from '../fit/sigmas.js';
import { median } from '../../math/statistics.js';
import type { PassSums } from '../fit/pass-sums.js';

/** Antennas are set up to within a few degrees. */
const TURNED_DEG = 8;
/** Satellite clocks and their cables agree to about a microsecond. A faulty clock is off by more than both of these. */
const CLOCK_OFF_US = 3;
const CLOCK_OFF_SIGMAS = 5;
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

const NAMES = ['times', 'bearings'] as const;
const UNITS = ['µs', 'degrees'] as const;

type Finding = Omit<SensorFault, 'sensor'>;

export function findFaults(setup: Setup, sums: PassSums, fitted: readonly (FittedSensor | undefined)[]): SensorFault[] {
  const clockSets = sums.sets([TIME]);
  // Without fitted clock offsets, the scatter of a sensor's times is not its noise.
  const judged = setup.settings.algorithm === 'joint' ? KINDS : ([BEARING] as const);
  return setup.sensors.flatMap(({ id }, s) => {
    const sensor = fitted[s];
    const peers = (clockSets.find((set) => set.includes(s)) ?? []).flatMap((peer) => fitted[peer] ?? []);
    const findings = [
      ...(sensor ? [...antennaFaults(sensor), ...clockFaults(sensor, peers), ...changeFaults(sensor)] : []),
      ...judged.flatMap((kind) => noiseFaults(sums, fitted, s, kind)),
    ];
    return findings.map((finding) => ({ sensor: id, ...finding }));
  });
}

function antennaFaults({ mirrored, rotationDeg = 0, standardErrors }: FittedSensor): Finding[] {
  if (mirrored) {
    const axisDeg = (rotationDeg / 2 + 180) % 180;
    const message = `its bearings are mirrored about the azimuth ${axisDeg.toFixed(0)} degrees: the loops are swapped, or one is reversed`;
    return [{ kind: 'mirrored', message }];
  }
  if (Math.abs(rotationDeg) < Math.max(TURNED_DEG, MIN_STANDARD_ERRORS * (standardErrors.rotationDeg ?? 0))) return [];
  return [{ kind: 'turned', message: `its antenna is turned by ${rotationDeg.toFixed(1)} degrees` }];
}

function clockFaults({ clockOffsetUs = 0, standardErrors }: FittedSensor, peers: readonly FittedSensor[]): Finding[] {
  // Compare with the median: offsets have zero mean, so one clock that is far off shifts all the others.
  const offUs = clockOffsetUs - median(peers.map((peer) => peer.clockOffsetUs ?? 0));
  const sigmaUs = median(peers.map((peer) => peer.sigmaTimeUs ?? 0));
  const allowedUs = Math.max(
    CLOCK_OFF_US,
    CLOCK_OFF_SIGMAS * sigmaUs,
    MIN_STANDARD_ERRORS * (standardErrors.clockOffsetUs ?? 0),
  );
  if (!(Math.abs(offUs) > allowedUs)) return [];
  return [
    {
      kind: 'clock',
      message: `its clock is ${figure(Math.abs(offUs))} µs ${offUs > 0 ? 'ahead of' : 'behind'} the others`,
    },
  ];
}

function changeFaults({ changes = [] }: FittedSensor): Finding[] {
  return changes.map(({ time, rotationDeg, clockOffsetUs }) => {
    const when = `at about ${time.slice(0, 19)}Z`;
    return rotationDeg === undefined
      ? { kind: 'clock-changed', message: `its clock changed by ${figure(clockOffsetUs)} µs ${when}`, time }
      : { kind: 'rotation-changed', message: `its rotation changed by ${figure(rotationDeg)} degrees ${when}`, time };
  });
}

function noiseFaults(sums: PassSums, fitted: readonly (FittedSensor | undefined)[], s: number, kind: Kind): Finding[] {
  const outliers = (own: number): number => sums.totals.rejected[2 * own + kind];
  const all = (own: number): number => outliers(own) + sums.used(own, kind);
  const others = sums.measuring(kind).filter((other) => other !== s);
  // With only three bearings and no times, a misfit cannot be attributed to one sensor.
  const unattributable = others.length < 3 && sums.measuring(TIME).length === 0;
  if (unattributable || all(s) < MIN_MEASUREMENTS) return [];
  if (outliers(s) / all(s) > EXCESS_OUTLIER_FRACTION + median(others.map((other) => outliers(other) / all(other)))) {
    return [{ kind: 'noisy', message: `it is noisy: ${percent(outliers(s), all(s))} of its ${NAMES[kind]} are wild` }];
  }
  const sigma = fitted[s]?.[SIGMA[kind]] ?? 0;
  const usual = median(others.flatMap((other) => fitted[other]?.[SIGMA[kind]] ?? []));
  if (!(sigma > Math.max(NOISY_RATIO[kind] * usual, PERFECT_RATIO * MIN_SIGMA[kind]))) return [];
  const message = `it is noisy: its ${NAMES[kind]} scatter by ${figure(sigma)} ${UNITS[kind]}, and the others' by ${figure(usual)}`;
  return [{ kind: 'noisy', message }];
}
