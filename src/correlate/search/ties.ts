// Ties to a finished fit the reports that are its stroke's but do not fit as ground waves: sky waves and wrong times.
/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import { firstHopExcessM } from '../../model/sky-wave.js';
import { Role } from './columns.js';
import { Fit, SURE_SIZE } from './fit.js';
import { MAX_NEARBY, Nearby, State, Value } from './nearby.js';
import { BEARING_GATE_SIGMAS, HIGHEST_MIRROR_M, LOWEST_MIRROR_M, Network, square } from './network.js';
import { type Doubles, type Int, type Ints, newDoubles, newInts } from './numbers.js';

/** A sky wave has a rounded front, and a turned polarisation that crossed loops take for another bearing. */
const SKY_SIGMA_M: number = 900;
const SKY_SIGMA_RAD: number = 0.1;
const SKY_GATE_SIGMAS: number = 3;
/** The mirror's height differs between a stroke's paths by up to this share of its whole range, which is 2 km. */
const MIRROR_TOLERANCE: number = 0.06;
/** A report that fails both gates is still an outlier within so many sigmas, as where those are stated far too small. */
const NEAR_SIGMAS: number = 14;

export class Ties {
  /** The reports outside the fit that are not surely its stroke's. */
  untied: Int = 0;
  /** Those that neither this stroke nor another accounts for. */
  unexplained: Int = 0;
  // The reports that may be first hops: each one's place, and the mirrors that it allows, from 0 (lowest) to 1.
  private hops: Ints = newInts(MAX_NEARBY);
  private lowest: Doubles = newDoubles(MAX_NEARBY);
  private highest: Doubles = newDoubles(MAX_NEARBY);
  private hopCount: Int = 0;

  constructor(
    private network: Network,
    private nearby: Nearby,
    private fit: Fit,
  ) {}

  /** Sets the states `SkyWave` and `Outlier`. */
  find(): void {
    const nearby = this.nearby;
    const state = nearby.state;
    this.hopCount = this.untied = this.unexplained = 0;
    for (let n = 1; n < nearby.count && this.network.hasSky; n++) if (state[n] > State.TimeOnly) this.tryHop(n);
    const mirror = this.commonMirror();
    for (let i = 0; i < this.hopCount; i++) if (this.allows(i, mirror)) state[this.hops[i]] = State.SkyWave;
    for (let n = 1; n < nearby.count; n++) {
      // A small fit around a stray may take the ground waves of the sensors that it lacks for sky waves.
      if (state[n] == State.SkyWave && this.fit.size < SURE_SIZE && !this.fit.placeOf[nearby.sensors[n]]) this.untied++;
      if (state[n] <= State.TimeOnly || state[n] == State.SkyWave) continue;
      if (this.isOutlier(n)) {
        state[n] = State.Outlier;
        continue;
      }
      const row = nearby.rows[n];
      this.untied++;
      if (nearby.columns.role[row] <= Role.Sure && !nearby.columns.tieRole[row]) this.unexplained++;
    }
  }

  private tryHop(n: Int): void {
    const solution = this.fit.solution;
    const at = Value.Size * n;
    const lateM = solution.timeResidual(at);
    if (!(lateM > 0 && lateM < 2 * HIGHEST_MIRROR_M)) return;
    const bearingVariance = solution.bearingVariance(at) + square(SKY_SIGMA_RAD);
    if (square(solution.bearingResidual(at)) > square(SKY_GATE_SIGMAS) * bearingVariance) return;
    const distanceM = this.nearby.values[at + Value.ChordM];
    const leastM = firstHopExcessM(distanceM, LOWEST_MIRROR_M);
    const perRange = 1 / (firstHopExcessM(distanceM, HIGHEST_MIRROR_M) - leastM);
    const mirror = (lateM - leastM) * perRange;
    const gate = SKY_GATE_SIGMAS * Math.sqrt(solution.timeVariance(at) + square(SKY_SIGMA_M)) * perRange;
    if (mirror + gate < 0 || mirror - gate > 1) return;
    this.lowest[this.hopCount] = mirror - gate - MIRROR_TOLERANCE;
    this.highest[this.hopCount] = mirror + gate + MIRROR_TOLERANCE;
    this.hops[this.hopCount++] = n;
  }

  private allows(hop: Int, mirror: number): boolean {
    return this.lowest[hop] <= mirror && mirror <= this.highest[hop];
  }

  /** One stroke's sky waves share a mirror. This is the one that most of them allow. */
  private commonMirror(): number {
    let best = NaN;
    let most = 0;
    for (let i = 0; i < this.hopCount; i++) {
      let votes = 0;
      for (let j = 0; j < this.hopCount; j++) if (this.allows(j, this.lowest[i])) votes++;
      if (votes > most) best = this.lowest[i];
      if (votes > most) most = votes;
    }
    return best;
  }

  /** A checked fit takes a near time of a sensor that it lacks, so that `locate` names it and `calibrate` sees a bad clock. */
  private isOutlier(n: Int): boolean {
    const fit = this.fit;
    const at = Value.Size * n;
    const lateM = fit.solution.timeResidual(at);
    if (!fit.isChecked() || fit.placeOf[this.nearby.sensors[n]]) return false;
    if (!(Math.abs(lateM) < this.network.outlierM)) return false;
    const bearing2 = square(fit.solution.bearingResidual(at)) / fit.solution.bearingVariance(at);
    const time2 = square(lateM) / fit.solution.timeVariance(at);
    return bearing2 < square(BEARING_GATE_SIGMAS) || time2 + bearing2 < square(NEAR_SIGMAS);
  }
}
