// Peak currents, and the amplitudes that they give. An amplitude of 1 is the signal of 1 kA at 100 km.
import { DEFAULT_ATTENUATION_M, pathLoss } from '../current/strength.js';
import { median, quantile, range, sum } from '../math/statistics.js';
import { calibrationOf } from '../model/calibration/calibration.js';
import type { NetworkSignals, SensorSignals } from '../model/calibration/signals.js';
import type { Sensor } from '../model/sensor.js';
import { SIMULATE_DEFAULTS as DEFAULTS, settingsOf, type SimulateOptions } from './options.js';
import { usualRangeM } from './places.js';
import { createRandom, type Random } from './random.js';

/** The standard deviation of the logarithm of peak currents, and the share of flashes that are positive. */
const CURRENT_SPREAD = 0.65;
const POSITIVE_SHARE = 0.1;
/** Without a threshold, a stroke of this many times the median current is just detected at `rangeM`. */
const STRONG_STROKE = 3;
const QUANTILES = 50;
/** A logistic curve whose scale is this many sigmas follows the normal distribution to one point. */
const LOGISTIC_SIGMAS = 1 / 1.702;

/** A lognormal distribution of peak currents. */
export interface Currents {
  readonly medianKa: number;
  readonly spread: number;
}

/** The given calibration's strengths count as currents, since its thresholds are in their unit. */
export function currentsOf({ calibration, medianCurrentKa }: SimulateOptions): Currents {
  const strengths = calibration?.signals?.strengths ?? [];
  return {
    medianKa: medianCurrentKa ?? (median(strengths) || DEFAULTS.medianCurrentKa),
    spread: Math.log(quantile(strengths, 0.84) / quantile(strengths, 0.16)) / 2 || CURRENT_SPREAD,
  };
}

/** Five digits, so that text files hold a current or an amplitude exactly. */
export const roundAmplitude = (value: number): number => Number(value.toPrecision(5));

export const drawPolarity = (random: Random): number => (random.uniform() < POSITIVE_SHARE ? 1 : -1);
export const drawCurrentKa = ({ medianKa, spread }: Currents, random: Random): number =>
  roundAmplitude(medianKa * Math.exp(spread * random.normal()));

/** The quantile of the normal distribution, by Tukey's lambda approximation: good to 0.01 from 1 to 99 %. */
const normalQuantile = (share: number): number => 4.91 * (share ** 0.14 - (1 - share) ** 0.14);

const short = (value: number): number => Number(value.toPrecision(6));

/** Equally likely currents, as a calibration holds them. */
export const strengthsOf = ({ medianKa, spread }: Currents): number[] =>
  range(QUANTILES).map((n) => short(medianKa * Math.exp(spread * normalQuantile((n + 0.5) / QUANTILES))));

/** The part of the true calibration that concerns amplitudes: given or drawn, with the faults. */
export function trueSignals(
  sensors: readonly Sensor[],
  options: SimulateOptions,
): { network: NetworkSignals; sensors: SensorSignals[] } {
  const base = options.calibration;
  const { normal } = createRandom(options.networkSeed ?? options.seed ?? DEFAULTS.seed, 'gains');
  const attenuationM = options.attenuationM ?? base?.signals?.attenuationM ?? DEFAULT_ATTENUATION_M;
  const currents = currentsOf(options);
  const rangeM = options.rangeM ?? usualRangeM(sensors);
  const rangeThreshold = Math.max(STRONG_STROKE * currents.medianKa * Math.exp(-pathLoss(rangeM, attenuationM)), 1e-30);
  const logGains = sensors.map(() => (base ? 0 : (options.gainSpread ?? DEFAULTS.gainSpread)) * normal());
  const meanLogGain = sum(logGains) / sensors.length;
  return {
    network: { attenuationM, strengths: strengthsOf(currents) },
    sensors: sensors.map(({ id }, s) => {
      const given = calibrationOf(base, id) ?? {};
      const settings = settingsOf(options, id);
      return {
        gain: short((given.gain ?? Math.exp(logGains[s] - meanLogGain)) * (settings.gainFactor ?? 1)),
        ...((settings.reversedPolarity ?? given.reversedPolarity) && { reversedPolarity: true }),
        detection: {
          threshold: short(options.threshold ?? given.detection?.threshold ?? rangeThreshold),
          softness: short(Math.max(LOGISTIC_SIGMAS * (options.amplitudeNoise ?? DEFAULTS.amplitudeNoise), 1e-3)),
          efficiency: Math.max(options.efficiency ?? given.detection?.efficiency ?? DEFAULTS.efficiency, 1e-9),
        },
      };
    }),
  };
}
