// Gives each report its sigmas by a calibration's noise model. The engines then weigh them like any report's own.
import type { Engine } from '../engine/engine.js';
import type { Network } from '../engine/network.js';
import { TINY } from '../geodesy/tolerances.js';
import type { Noise, NoiseGrowth, WeaknessMeasure } from '../model/calibration/noise.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { allocateResiduals } from '../model/strokes.js';

/** Each kind of measurement in a `Noise`, and the name of its sigma in reports and stations. */
export const NOISE_KINDS = [
  ['time', 'sigmaTimeUs'],
  ['bearing', 'sigmaAngleDeg'],
] as const;

/** How weak the signal of report `i` was. NaN if that is unknown, as it is for an amplitude of 0. */
export function weaknessOf(
  by: WeaknessMeasure,
  amplitude: Float64Array | undefined,
  distanceM: Float64Array | undefined,
  i: number,
): number {
  const km = by === 'amplitude' ? 1 : distanceM ? distanceM[i] / 1000 : NaN;
  return by === 'distance' ? km : km / ((amplitude && Math.abs(amplitude[i])) || NaN);
}

/** The same for every report. The column that the measure needs must be given. */
export function weaknessesOf(by: WeaknessMeasure, amplitude?: Float64Array, distanceM?: Float64Array): Float64Array {
  const weakness = new Float64Array((amplitude ?? distanceM)!.length);
  for (let i = 0; i < weakness.length; i++) weakness[i] = weaknessOf(by, amplitude, distanceM, i);
  return weakness;
}

/** The noise model as `growthTable` in assembly/settings.ts, if all its growth is by amplitude and the kernel runs. */
export function growthForKernel(engine: Engine, noise: Noise = {}): number[] | undefined {
  const growths = NOISE_KINDS.map(([kind]) => noise[kind]?.growth);
  if (engine.name !== 'wasm' || !growths.some(Boolean) || growths.some((own) => own && own.by !== 'amplitude')) return;
  // The kernel squares an amplitude, so a weakness of 0 must give a finite one.
  const amplitudeOf = (weakness: number): number => 1 / Math.max(weakness, TINY);
  return growths.flatMap((own) =>
    own ? [amplitudeOf(own.range[1]), amplitudeOf(own.range[0]), ...own.variance] : [1, 1, 1, 0, 0],
  );
}

/**
 * The reports, with a sigma wherever they have none of their own and the signal's weakness is known. Where that depends
 * on the distance, the strokes are first located with their sensors' plain sigmas.
 */
export function withNoise(engine: Engine, network: Network, reports: ReportBatch, noise: Noise = {}): ReportBatch {
  if (network.amplitudeGrowth) return reports;
  const { sensor, amplitude } = reports;
  let distanceM: Float64Array | undefined;
  let weighed = reports;
  for (const [kind, name] of NOISE_KINDS) {
    const growth = noise[kind]?.growth;
    if (!growth || (growth.by !== 'distance' && !amplitude)) continue;
    if (growth.by !== 'amplitude' && !distanceM) {
      const residuals = allocateResiduals(reports);
      engine.locate(network, reports, residuals);
      ({ distanceM } = residuals);
    }
    const ofSensor = Float64Array.from(network.stations, (station) => station[name]);
    const sigmas = reports[name]?.slice() ?? new Float64Array(reports.start[reports.count]);
    fillSigmas(sigmas, sensor, ofSensor, growth, weaknessesOf(growth.by, amplitude, distanceM));
    weighed = { ...weighed, [name]: sigmas };
  }
  return weighed;
}

function fillSigmas(
  sigmas: Float64Array,
  sensor: Uint16Array,
  ofSensor: Float64Array,
  { range: [least, most], variance: [constant, linear, quadratic] }: NoiseGrowth,
  weakness: Float64Array,
): void {
  for (let i = 0; i < sigmas.length; i++) {
    if (sigmas[i] > 0 && sigmas[i] < Infinity) continue;
    const w = Math.min(Math.max(weakness[i], least), most);
    sigmas[i] = ofSensor[sensor[i]] * Math.sqrt(constant + w * (linear + w * quadratic));
  }
}
