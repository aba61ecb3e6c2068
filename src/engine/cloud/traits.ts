// What tells a cloud pulse from a ground stroke besides its times: its strength, its polarity and the sensors' classes.
import { Rejected } from '../../model/strokes.js';
import type { Events } from './events.js';
import { LogProduct } from './log-product.js';
import { Group, MAX_STRENGTH_LOG_ODDS, NEAREST_M, REFERENCE_M, Setting } from './tables.js';

export class Traits {
  group: Group = Group.WithoutAmplitudes;
  /** The logarithm of the amplitude at 100 km; `logReach` without amplitudes. */
  logStrength = 0;
  /**
   * The sensors that say cloud less those that say ground, over the root of their number. They all see one waveform and
   * tend to err together, so ten of them are not ten times the evidence.
   */
  sensorClasses = 0;
  hasSensorClass = false;
  private farthestM = 0;
  private readonly amplitudes = new LogProduct();
  private readonly distances = new LogProduct();

  /** The logarithm of the distance in km to the farthest sensor. */
  get logReach(): number {
    return Math.log(this.farthestM / 1000);
  }

  read(settings: Float64Array, events: Events, k: number): void {
    const amplitude = settings[Setting.UsesAmplitudes] > 0 ? events.amplitude : null;
    const sensorClass = events.sensorClass;
    let farthestM = NEAREST_M;
    let signals = 0;
    let polarity = 0;
    let classes = 0;
    let lead = 0;
    this.amplitudes.reset();
    this.distances.reset();
    for (let i = events.start[k], end = events.start[k + 1]; i < end; i++) {
      // A sky wave has neither the amplitude nor the shape of the ground wave.
      if (events.rejected[i] & Rejected.skyWave) continue;
      const distanceM = events.distanceM[i] > NEAREST_M ? events.distanceM[i] : NEAREST_M;
      if (distanceM > farthestM) farthestM = distanceM;
      if (amplitude && Math.abs(amplitude[i]) > 0) {
        signals++;
        // The nearer sensors decide a tie.
        polarity += (amplitude[i] / Math.abs(amplitude[i])) * (1 - distanceM * 1e-12);
        this.amplitudes.multiply(Math.abs(amplitude[i]));
        this.distances.multiply(distanceM * (1 / REFERENCE_M));
      }
      if (sensorClass && sensorClass[i] >= 0) {
        classes++;
        lead += 2 * sensorClass[i] - 1;
      }
    }
    this.hasSensorClass = classes > 0;
    this.sensorClasses = classes > 0 ? lead / Math.sqrt(classes) : 0;
    this.group = signals === 0 ? Group.WithoutAmplitudes : polarity > 0 ? Group.Positive : Group.Negative;
    this.farthestM = farthestM;
    this.logStrength =
      signals === 0 ? this.logReach : (this.amplitudes.log + settings[Setting.Falloff] * this.distances.log) / signals;
  }

  /** The logarithm of the odds of a cloud pulse. */
  logOdds(settings: Float64Array): number {
    const curve = Setting.Odds + 2 * this.group;
    const byStrength = settings[curve] + settings[curve + 1] * this.logStrength;
    const bounded = Math.min(Math.max(byStrength, -MAX_STRENGTH_LOG_ODDS), MAX_STRENGTH_LOG_ODDS);
    return bounded + settings[Setting.SensorClassLogOdds] * this.sensorClasses;
  }
}
