// Names the sensors that need attention.
import type { FittedSensor, SensorFault } from '../../model/calibration/fitted.js';
import { figure, percent } from '../../util/plain-table.js';
import { BEARING, KINDS, SIGMA, TIME, type Kind } from '../fit/model.js';
import type { Setup } from '../options.js';
import { LEAST_SIGMA } from '../fit/sigmas.js';
import { median } from '../../math/statistics.js';
import type { Evidence } from '../fit/normal-equations.js';

/** Antennas are set up to within a few degrees. */
const TURNED_DEG = 8;
/** Satellite clocks and their cables agree to a microsecond or so; a noisy network is allowed this many sigmas. */
const CLOCK_OFF_US = 3;
const CLOCK_OFF_SIGMAS = 5;
/** A fault must stand this many standard errors from none. */
const SURE = 3.5;
/** Noisy is this many times the others' sigma: more for times, which terrain scatters unevenly... */
const NOISY_RATIO = [2.3, 1.8] as const;
/** ...or this share more of the measurements dropped as wild. */
const WILD_SHARE = 0.2;
/** Sigmas within this factor of the least are all as good as perfect. */
const PERFECT_RATIO = 5;
const LEAST_MEASUREMENTS = 30;

const NAMES = ['times', 'bearings'] as const;
const UNITS = ['µs', 'degrees'] as const;

type Finding = Omit<SensorFault, 'sensor'>;

export function findFaults(
  setup: Setup,
  evidence: Evidence,
  fitted: readonly (FittedSensor | undefined)[],
): SensorFault[] {
  const clockSets = evidence.sets([TIME]);
  // Without fitted clock offsets, the scatter of a sensor's times is not its noise.
  const judged = setup.settings.algorithm === 'joint' ? KINDS : ([BEARING] as const);
  return setup.sensors.flatMap(({ id }, s) => {
    const sensor = fitted[s];
    const peers = (clockSets.find((set) => set.includes(s)) ?? []).flatMap((peer) => fitted[peer] ?? []);
    const findings = [
      ...(sensor ? [...antennaFaults(sensor), ...clockFaults(sensor, peers), ...changeFaults(sensor)] : []),
      ...judged.flatMap((kind) => noiseFaults(evidence, fitted, s, kind)),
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
  if (Math.abs(rotationDeg) < Math.max(TURNED_DEG, SURE * (standardErrors.rotationDeg ?? 0))) return [];
  return [{ kind: 'turned', message: `its antenna is turned by ${rotationDeg.toFixed(1)} degrees` }];
}

function clockFaults({ clockOffsetUs = 0, standardErrors }: FittedSensor, peers: readonly FittedSensor[]): Finding[] {
  // One clock that is far off moves the mean, and with it every offset, but not the median.
  const offUs = clockOffsetUs - median(peers.map((peer) => peer.clockOffsetUs ?? 0));
  const sigmaUs = median(peers.map((peer) => peer.sigmaTimeUs ?? 0));
  const allowedUs = Math.max(CLOCK_OFF_US, CLOCK_OFF_SIGMAS * sigmaUs, SURE * (standardErrors.clockOffsetUs ?? 0));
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

function noiseFaults(
  evidence: Evidence,
  fitted: readonly (FittedSensor | undefined)[],
  s: number,
  kind: Kind,
): Finding[] {
  const wild = (own: number): number => evidence.totals.rejected[2 * own + kind];
  const all = (own: number): number => wild(own) + evidence.used(own, kind);
  const others = evidence.measuring(kind).filter((other) => other !== s);
  // Three bearings that miss each other do not tell whose fault it is.
  const alike = others.length < 3 && evidence.measuring(TIME).length === 0;
  if (alike || all(s) < LEAST_MEASUREMENTS) return [];
  if (wild(s) / all(s) > WILD_SHARE + median(others.map((other) => wild(other) / all(other)))) {
    return [{ kind: 'noisy', message: `it is noisy: ${percent(wild(s), all(s))} of its ${NAMES[kind]} are wild` }];
  }
  const sigma = fitted[s]?.[SIGMA[kind]] ?? 0;
  const usual = median(others.flatMap((other) => fitted[other]?.[SIGMA[kind]] ?? []));
  if (!(sigma > Math.max(NOISY_RATIO[kind] * usual, PERFECT_RATIO * LEAST_SIGMA[kind]))) return [];
  const message = `it is noisy: its ${NAMES[kind]} scatter by ${figure(sigma)} ${UNITS[kind]}, and the others' by ${figure(usual)}`;
  return [{ kind: 'noisy', message }];
}
