// For both engines: which model of the sky applies, and its settings as numbers.
import { ELLIPSOIDS } from '../../geodesy/earth.js';
import type { CloudOdds, Sky } from '../../model/calibration/sky.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { NS_PER_S, SPEED_OF_LIGHT } from '../../model/units.js';
import type { Network } from '../network.js';
import { Group, Setting } from './tables.js';

/**
 * For reports with a `cloud` column and no calibration that knows better, and where learning starts. Thunderclouds hold
 * their charge from about 4 to 12 km up. The classes are equally likely, and a sensor is right four times in five.
 */
export const DEFAULT_SKY: Sky = {
  share: 0.5,
  heightM: 7500,
  heightSpreadM: 2500,
  escapedDelay: 0,
  byReach: { typical: 100, odds: 1, exponent: 0 },
  sensorClassOdds: 4,
};

/** Noise with no known tails still has outliers. This loss costs normal noise 2 % of its precision. */
const USUAL_TAILS = { dof: 8, scale: 0.93 };
/** So many degrees of freedom make the loss that of least squares. With more, single precision would lose the residuals. */
const NO_TAILS = { dof: 1e5, scale: 1 };

/** The model by which these reports are classed, if any. */
export function skyOf({ sky, plainFit }: Network, reports: ReportBatch): Sky | undefined {
  return plainFit ? undefined : (sky ?? (reports.cloud && DEFAULT_SKY));
}

/** Whether the network times radio waves that run along the ground. Only then can a height delay them. */
export function canShowHeights({ method, path, speed }: Network): boolean {
  return method !== 'angle' && path !== 'line-of-sight' && speed > SPEED_OF_LIGHT / 2;
}

/** The lognormal distribution that has the mean and the standard deviation of the heights. */
function logHeightsOf({ heightM, heightSpreadM }: Sky): { medianM: number; sigma: number } {
  const variance = Math.log1p((heightSpreadM / heightM) ** 2);
  return { medianM: heightM * Math.exp(-variance / 2), sigma: Math.sqrt(variance) };
}

export function packSkySettings(network: Network, sky: Sky): Float64Array {
  const { stations, speed, stretch, reject, systematicError = {} } = network;
  const unknownTails = reject ? USUAL_TAILS : NO_TAILS;
  const { timeTails = unknownTails, bearingTails = unknownTails } = network;
  const heights = logHeightsOf(sky);
  const settings = new Float64Array(Setting.ClockOffsetNs + stations.length);
  settings[Setting.MetresPerNs] = speed / (1 + stretch) / NS_PER_S;
  settings[Setting.Stretch] = stretch;
  settings[Setting.EarthRadiusM] = ELLIPSOIDS[network.earth].a;
  settings[Setting.EarthEccentricity2] = ELLIPSOIDS[network.earth].e2;
  settings[Setting.Reject] = Number(reject);
  settings[Setting.FitsHeights] = Number(canShowHeights(network));
  settings[Setting.NeedsSensorClass] = Number(!network.sky);
  settings[Setting.TimeDof] = timeTails.dof;
  settings[Setting.TimeScale] = timeTails.scale;
  settings[Setting.BearingDof] = bearingTails.dof;
  settings[Setting.BearingScale] = bearingTails.scale;
  settings[Setting.SystematicTimeUs] = systematicError.timeUs ?? 0;
  settings[Setting.SystematicStretch] = systematicError.stretch ?? 0;
  settings[Setting.SystematicBearingDeg] = systematicError.bearingDeg ?? 0;
  settings[Setting.MedianHeightM] = heights.medianM;
  settings[Setting.LogHeightSigma] = heights.sigma;
  settings[Setting.HorizonM] = Math.sqrt(2 * ELLIPSOIDS[network.earth].a * heights.medianM);
  settings[Setting.EscapedDelay] = sky.escapedDelay;
  settings[Setting.SensorClassLogOdds] = Math.log(sky.sensorClassOdds);

  const setOdds = (group: Group, { typical, odds, exponent }: CloudOdds): void =>
    settings.set([Math.log(odds) - exponent * Math.log(typical), exponent], Setting.Odds + 2 * group);
  setOdds(Group.WithoutAmplitudes, sky.byReach);
  if (sky.byAmplitude) {
    settings[Setting.UsesAmplitudes] = 1;
    settings[Setting.Falloff] = sky.byAmplitude.falloff;
    setOdds(Group.Negative, sky.byAmplitude.negative);
    setOdds(Group.Positive, sky.byAmplitude.positive);
  }
  stations.forEach(({ clockOffsetUs }, s) => (settings[Setting.ClockOffsetNs + s] = 1000 * clockOffsetUs));
  return settings;
}

export const CLASS_COLUMNS = ['cloud', 'cloudProbability', 'heightM'] as const;
export type ClassColumns = Record<(typeof CLASS_COLUMNS)[number], Float64Array>;

/** A column takes the memory of its namesake in `spent`, if that is long enough. */
export function allocateClasses(count: number, spent: Partial<ClassColumns> = {}): ClassColumns {
  const columns = CLASS_COLUMNS.map((name) => {
    const own = spent[name]?.subarray(0, count);
    return [name, own?.length === count ? own : new Float64Array(count)];
  });
  return Object.fromEntries(columns) as ClassColumns;
}
