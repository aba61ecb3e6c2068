// Says in words which sensors need attention: the blocks that passed the test, and the sensors that are noisy.
import { measurePath } from '../../geodesy/measure-path.js';
import { median } from '../../math/statistics.js';
import type { FittedPosition } from '../../model/calibration/calibration.js';
import type { SensorFault } from '../../model/calibration/fitted.js';
import { figure, percent } from '../../util/plain-table.js';
import { BEARING, KINDS, SIGMA, TIME, type Block, type BlockType, type Kind } from '../blocks/block.js';
import { FIRST_FAULT, findLasting, offsetOf, type Model } from '../blocks/model.js';
import { positionAt, timeText } from '../blocks/to-calibration.js';
import { MIN_REPORTS, MIN_SIGMA } from '../fit/limits.js';
import type { Problem } from '../fit/problem.js';
import type { Setup } from '../options.js';
import { SIGNIFICANT_CHI2 } from '../select/evidence.js';
import type { FarOffset } from '../select/offsets.js';

/**
 * A sensor is noisy if its sigma is this many times the others' median, for times and for bearings. The limit for times
 * is higher, because terrain scatters them unevenly.
 */
const NOISY_RATIO = [2.3, 1.8] as const;
/** It is also noisy if its fraction of outliers exceeds the others' median by this much. */
const EXCESS_OUTLIER_FRACTION = 0.2;
/** A sigma within this factor of `MIN_SIGMA` is never called noisy. */
const PERFECT_RATIO = 5;

const NAMES = ['times', 'bearings'] as const;
const UNITS = ['µs', 'degrees'] as const;

type Finding = Omit<SensorFault, 'sensor'>;

export interface HealthInputs {
  readonly model: Model;
  readonly problem: Problem;
  readonly offsets: readonly FarOffset[];
  /** The sigmas that are normal for each sensor, if they are known to differ. */
  readonly normal?: Model;
}

export function describeHealth(setup: Setup, inputs: HealthInputs): SensorFault[] {
  // Without fitted clock offsets, the scatter of a sensor's times is not its noise.
  const judged = setup.settings.algorithm === 'joint' ? KINDS : ([BEARING] as const);
  return setup.sensors.flatMap(({ id }, s) => {
    const faults = inputs.model.sensors[s].blocks.slice(FIRST_FAULT).sort((a, b) => a.fromS - b.fromS || 0);
    // A wander begins gently, so some of it lies outside its period, and passes for noise.
    const kinds = judged.filter((kind) => kind !== TIME || !faults.some(({ type }) => type === 'wander'));
    const findings = [
      ...describeOffsets(inputs, s),
      ...faults.flatMap((block) => describeBlock(setup, inputs, s, block) ?? []),
      ...kinds.flatMap((kind) => describeNoise(inputs, s, kind) ?? []),
    ];
    // A mirrored antenna's old curve no longer holds.
    const isNewlyMirrored = inputs.normal && findings[0]?.kind === 'mirrored';
    return (isNewlyMirrored ? findings.slice(0, 1) : findings).map((finding) => ({ sensor: id, ...finding }));
  });
}

const toTheSecond = (unixS: number): string => `${timeText(unixS).slice(0, 19)}Z`;
const lead = (us: number): string => `${figure(Math.abs(us))} µs ${us > 0 ? 'ahead of' : 'behind'}`;
const drifts = (ppm: number): string => `${ppm > 0 ? 'gains' : 'loses'} ${figure(Math.abs(ppm))} µs a second`;
const turned = (deg: number): Finding => ({
  kind: 'turned',
  message: `its antenna is turned by ${deg.toFixed(1)} degrees`,
});
const clockOff = (us: number): Finding => ({ kind: 'clock', message: `its clock is ${lead(us)} the others` });

function clockLeadUs({ model, problem: { sums } }: HealthInputs, s: number): number {
  const set = sums.sets([TIME]).find((members) => members.includes(s)) ?? [];
  const steady = set.map((other) => model.sensors[other]).filter((sensor) => findLasting(sensor, 'drift') < 0);
  return offsetOf(model.sensors[s], TIME) - median(steady.map((sensor) => offsetOf(sensor, TIME)));
}

function describeOffsets(inputs: HealthInputs, s: number): Finding[] {
  const sensor = inputs.model.sensors[s];
  const isFar = (kind: Kind): boolean => inputs.offsets.some((offset) => offset.s === s && offset.kind === kind);
  const findings: Finding[] = [];
  if (sensor.mirrored !== (inputs.normal?.sensors[s].mirrored ?? false)) {
    const axisDeg = (offsetOf(sensor, BEARING) / 2 + 180) % 180;
    const message = `its bearings are mirrored about the azimuth ${axisDeg.toFixed(0)} degrees: the loops are swapped, or one is reversed`;
    findings.push({ kind: 'mirrored', message });
  } else if (isFar(BEARING)) findings.push(turned(offsetOf(sensor, BEARING)));
  // The message of a drift gives the offset too.
  if (isFar(TIME) && findLasting(sensor, 'drift') < 0) findings.push(clockOff(clockLeadUs(inputs, s)));
  return findings;
}

/** Undefined where another block that begins at the same time tells the whole story. */
function describeBlock(setup: Setup, inputs: HealthInputs, s: number, block: Block): Finding | undefined {
  const { type, values, fromS } = block;
  const faults = inputs.model.sensors[s].blocks.slice(FIRST_FAULT);
  const comesWith = (other: BlockType): boolean =>
    faults.some((fault) => fault.type === other && fault.fromS === fromS);
  if (type === 'position') return describePosition(setup, inputs, s, block);
  if (comesWith('position') && fromS > -Infinity) return undefined;
  if (type === 'rotation' && comesWith('curve')) return undefined;
  if (type === 'clock' && comesWith('drift')) return undefined;
  if (fromS === -Infinity) {
    if (type === 'curve')
      return { kind: 'curve-changed', message: 'its site error has changed, as with a new antenna' };
    if (type !== 'drift') return type === 'clock' ? clockOff(values[0]) : turned(values[0]);
    const offset = inputs.normal
      ? ''
      : `, and was ${lead(clockLeadUs(inputs, s))} it at ${toTheSecond(inputs.model.middleS)}`;
    return { kind: 'clock-drift', message: `its clock ${drifts(values[0])} against the median clock${offset}` };
  }
  return describeChange(block);
}

/** For a block that begins at some time, and is no move. */
export function describeChange({ type, values, fromS, toS, sigmaUs }: Block): Finding {
  const time = timeText(fromS);
  const dates = toS === Infinity ? { time } : { time, from: time, to: timeText(toS) };
  const when =
    toS === Infinity ? `at about ${toTheSecond(fromS)}` : `from about ${toTheSecond(fromS)} until ${toTheSecond(toS)}`;
  const findings: Partial<Record<BlockType, Finding>> = {
    clock: { kind: 'clock-changed', message: `its clock changed by ${figure(values[0])} µs ${when}` },
    rotation: { kind: 'rotation-changed', message: `its rotation changed by ${figure(values[0])} degrees ${when}` },
    curve: { kind: 'curve-changed', message: `its site error changed ${when}, as with a new antenna` },
    drift: { kind: 'clock-drift', message: `its clock began to drift ${when}: it ${drifts(values[0])}` },
    wander: {
      kind: 'clock-wandered',
      message: `its clock wandered by up to ${figure(sigmaUs)} µs ${when}, as when it loses its satellites`,
    },
  };
  return { ...findings[type]!, ...dates };
}

function describePosition({ sensors }: Setup, inputs: HealthInputs, s: number, { fromS }: Block): Finding | undefined {
  const { blocks } = inputs.model.sensors[s];
  const describe = (place: FittedPosition | undefined, unixS: number): string => {
    if (!place) return 'its listed position';
    const { distanceM, azimuthDeg } = measurePath(sensors[s], place);
    return `${place.lat.toFixed(5)}, ${place.lon.toFixed(5)} (± ${figure(inputs.problem.positionErrorM(s, unixS))} m), ${distanceM.toFixed(0)} m from its listed position at the azimuth ${azimuthDeg.toFixed(0)} degrees`;
  };
  const [before, after] = [fromS - 1e-3, fromS].map((unixS) => describe(positionAt(sensors[s], blocks, unixS), unixS));
  if (fromS > -Infinity) {
    const message = `it moved at about ${toTheSecond(fromS)} from ${before} to ${after}; give it a row for each period in the sensors file`;
    return { kind: 'misplaced', message, time: timeText(fromS) };
  }
  // A move's message names the earlier position too.
  if (blocks.some((block) => block.type === 'position' && block.fromS > fromS)) return undefined;
  return { kind: 'misplaced', message: `it is at ${after}; check the site and correct the sensors file` };
}

/** The excess must be significant, counting only as many measurements as their errors of place leave independent. */
function describeNoise({ model, problem: { sums }, normal }: HealthInputs, s: number, kind: Kind): Finding | undefined {
  const outliers = (sensor: number): number => sums.totals.rejected[2 * sensor + kind];
  const all = (sensor: number): number => outliers(sensor) + sums.used(sensor, kind);
  const others = sums.measuring(kind).filter((other) => other !== s && all(other) >= MIN_REPORTS);
  // With only three bearings and no times, a misfit cannot be attributed to one sensor.
  const isAttributable = others.length >= 3 || sums.measuring(TIME).length > 0;
  if (!isAttributable || all(s) < MIN_REPORTS) return undefined;
  const independent = all(s) * (sums.independent(s, kind) / sums.used(s, kind) || 1);

  const [fraction, usualFraction] = [outliers(s) / all(s), median(others.map((other) => outliers(other) / all(other)))];
  // The arcsine of its root gives a fraction of n measurements a variance of 1 / 4n.
  const excessChi2 = 4 * independent * (Math.asin(Math.sqrt(fraction)) - Math.asin(Math.sqrt(usualFraction))) ** 2;
  // A distant sensor's few reports may all be strays, so its outliers must also be many beside the usual sensor's reports.
  const isMany =
    outliers(s) - usualFraction * all(s) > EXCESS_OUTLIER_FRACTION * Math.max(all(s), median(others.map(all)));
  if (isMany && excessChi2 > SIGNIFICANT_CHI2) {
    return {
      kind: 'noisy',
      message: `it is noisy: ${percent(outliers(s), all(s))} of its ${NAMES[kind]} are outliers`,
    };
  }
  const sigmaOf = (sensor: number, { sensors } = model): number => sensors[sensor][SIGMA[kind]];
  const relative = (sensor: number): number => sigmaOf(sensor) / (normal ? sigmaOf(sensor, normal) : 1);
  const ratio = relative(s) / median(others.map(relative));
  // The logarithm of a sigma from n measurements has a variance of 1 / 2n.
  const isSignificant = 2 * sums.independent(s, kind) * Math.log(ratio) ** 2 > SIGNIFICANT_CHI2;
  if (!(ratio > NOISY_RATIO[kind] && isSignificant && sigmaOf(s) > PERFECT_RATIO * MIN_SIGMA[kind])) return undefined;
  const usual = `${normal ? 'where one would expect' : "and the others' by"} ${figure(sigmaOf(s) / ratio)}`;
  return {
    kind: 'noisy',
    message: `it is noisy: its ${NAMES[kind]} scatter by ${figure(sigmaOf(s))} ${UNITS[kind]}, ${usual}`,
  };
}
