import {
  CALIBRATION_FORMAT,
  CALIBRATION_VERSION,
  calibrationOf,
  versionOf,
  type Calibration,
  type FittedPosition,
  type SensorCalibration,
} from '../model/calibration/calibration.js';
import { ecefPointOf } from '../geodesy/measure-path.js';
import { median } from '../math/statistics.js';
import type { MeasurementNoise, Noise } from '../model/calibration/noise.js';
import type { Sensor } from '../model/sensor.js';
import { wrap180 } from '../model/units.js';
import { trueSignals } from './amplitudes.js';
import { SIMULATE_DEFAULTS as DEFAULTS, settingsOf, type SimulateOptions } from './options.js';
import { createRandom } from './random.js';

/** The calibration that undoes the simulated errors: given or drawn, with the faults and the noise. */
export function trueCalibration(sensors: readonly Sensor[], options: SimulateOptions): Calibration {
  const base = options.calibration ?? drawCalibration(sensors, options);
  const signals = options.amplitudes ? trueSignals(sensors, options) : undefined;
  const entries = sensors.map((sensor, s) => {
    const { rotationDeg = 0, clockOffsetUs = 0, sinDeg, cosDeg, ...given } = calibrationOf(base, sensor.id) ?? {};
    const settings = settingsOf(options, sensor.id);
    const changes = [
      ...(given.changes ?? []),
      ...(settings.changes ?? []).map(({ misplacedM, ...change }) => ({
        ...change,
        ...(misplacedM && { fittedPosition: shifted(sensor, misplacedM) }),
      })),
    ];
    const fittedPosition = settings.misplacedM ? shifted(sensor, settings.misplacedM) : given.fittedPosition;
    const clockDrift = settings.clockDriftPpm
      ? { ppm: settings.clockDriftPpm, time: options.start ?? DEFAULTS.start }
      : given.clockDrift;
    const entry: { -readonly [Key in keyof SensorCalibration]: SensorCalibration[Key] } = {
      ...((settings.mirrored ?? given.mirrored) && { mirrored: true }),
      rotationDeg: wrap180(rotationDeg + (settings.turnedDeg ?? 0)),
      sinDeg: sinDeg ?? [],
      cosDeg: cosDeg ?? [],
      clockOffsetUs: clockOffsetUs + (settings.clockOffUs ?? 0),
      ...(clockDrift && { clockDrift }),
      ...(fittedPosition && { fittedPosition }),
      ...(changes.length > 0 && { changes }),
      ...signals?.sensors[s],
    };
    for (const name of ['sigmaAngleDeg', 'sigmaTimeUs'] as const) {
      const sigma =
        (settings.noiseFactor ?? 1) *
        (settings[name] ?? options[name] ?? sensor[name] ?? given[name] ?? DEFAULTS[name]);
      if (sigma > 0) entry[name] = sigma;
    }
    return [sensor.id, entry] as const;
  });
  const noise = trueNoise(options, median(signals?.sensors.map(({ detection }) => detection?.threshold ?? 0) ?? []));
  const body = {
    stretch: options.stretch ?? base.stretch ?? 0,
    ...(base.stretchMap && { stretchMap: base.stretchMap }),
    ...(noise && { noise }),
    ...(signals && { signals: signals.network }),
    sensors: Object.fromEntries(entries),
  };
  return { format: CALIBRATION_FORMAT, version: versionOf(body), ...body };
}

/** The given calibration's noise model, with what the options replace. */
function trueNoise({ calibration, tailDof, weakSignalNoise }: SimulateOptions, threshold: number): Noise | undefined {
  if (!tailDof && !weakSignalNoise) return calibration?.noise;
  const asked: MeasurementNoise = {
    ...(tailDof && { tails: { dof: tailDof, scale: 1 } }),
    // Noise of a fixed size, plus noise in inverse proportion to the signal.
    ...(weakSignalNoise && {
      growth: {
        by: 'amplitude',
        range: [1e-30, 1 / threshold],
        variance: [1, 0, (weakSignalNoise ** 2 - 1) * threshold ** 2],
      },
    }),
  };
  return { time: { ...calibration?.noise?.time, ...asked }, bearing: { ...calibration?.noise?.bearing, ...asked } };
}

function shifted(sensor: Sensor, [eastM, northM]: readonly [number, number]): FittedPosition {
  const site = ecefPointOf(sensor);
  const { lat, lon } = site.setStep(site, eastM, northM);
  return { lat, lon, listed: { lat: sensor.lat, lon: sensor.lon } };
}

/** Re-radiation from nearby conductors makes the second harmonic the largest. */
const harmonicWeight = (order: number): number => (order === 1 ? 1 / 2 : (2 / order) ** 2);

function drawCalibration(sensors: readonly Sensor[], options: SimulateOptions): Calibration {
  const { normal } = createRandom(options.networkSeed ?? options.seed ?? DEFAULTS.seed, 'errors');
  // Six decimals keep the file readable; adding 0 turns -0, which JSON loses, into 0.
  const draw = (sigma: number): number => Number((sigma * normal()).toFixed(6)) + 0;
  const weights = Array.from({ length: options.harmonics ?? DEFAULTS.harmonics }, (_, j) => harmonicWeight(j + 1));
  const scaleDeg = (options.siteErrorDeg ?? DEFAULTS.siteErrorDeg) / Math.hypot(...weights);
  const clocksUs = sensors.map(() => draw(options.clockOffsetUs ?? DEFAULTS.clockOffsetUs));
  // A shift common to all clocks cannot be observed, so the true offsets have zero mean.
  const meanUs = clocksUs.reduce((sum, clock) => sum + clock, 0) / sensors.length;
  const entries = sensors.map(({ id }, i): [string, SensorCalibration] => [
    id,
    {
      rotationDeg: draw(options.rotationDeg ?? DEFAULTS.rotationDeg),
      sinDeg: weights.map((weight) => draw(scaleDeg * weight)),
      cosDeg: weights.map((weight) => draw(scaleDeg * weight)),
      clockOffsetUs: clocksUs[i] - meanUs,
    },
  ]);
  return {
    format: CALIBRATION_FORMAT,
    version: CALIBRATION_VERSION,
    stretch: DEFAULTS.stretch,
    sensors: Object.fromEntries(entries),
  };
}
