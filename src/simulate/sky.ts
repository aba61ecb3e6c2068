// What a network hears besides the ground waves of nearby ground strokes: cloud pulses, far storms and sky waves.
import type { Position } from '../model/sensor.js';
import { DAY_MIRROR_M, firstHopExcessM, NIGHT_MIRROR_M } from '../model/sky-wave.js';
import type { Instant } from '../model/time.js';
import { SIMULATE_DEFAULTS as DEFAULTS, type Region, type SimulateOptions } from './options.js';
import { EARTH_RADIUS_M, onSphere, scatterOver, travel } from './places.js';
import { createRandom, type Random } from './random.js';

/** A far storm's radius, and how many of them there are. */
const FAR_STORM = { radiusM: 40e3, count: 12 };
/** Only the strongest strokes of a far storm are heard, so only they are drawn: this many times the usual current. */
export const FAR_CURRENT_FACTOR = 6;
/** The share of the ground's delay that the signal of a cloud pulse escapes. */
export const ESCAPED_DELAY_SHARE = 0.5;
/** The ground wave is missed, and the first hop timed instead, by half of the sensors at `halfM`; a logistic curve. */
const MISSED_GROUND_WAVE = { halfM: 900e3, widthM: 180e3 };
/** The chance that the first hop triggers a sensor again after the ground wave, and its amplitude against that wave's. */
const RETRIGGER = { chance: 0.2, amplitude: -0.3 };
/** The ionosphere is no perfect mirror: the standard deviation of its height from one path to the next. */
const MIRROR_SPREAD_M = 1500;

/** Draws the events and the waves that the options ask for. Each has its own random sequence. */
export class SimulatedSky {
  private readonly clouds: Random;
  private readonly votes: Random;
  private readonly storms: Random;
  private readonly waves: Random;
  private readonly drawInFarStorm: (() => Position)[];

  constructor(
    private readonly options: SimulateOptions,
    home: Region,
    seed: number,
  ) {
    this.clouds = createRandom(seed, 'clouds');
    this.votes = createRandom(seed, 'cloud-column');
    this.storms = createRandom(seed, 'far-storms');
    this.waves = createRandom(seed, 'sky-waves');
    const { farDistanceM = DEFAULTS.farDistanceM } = options;
    this.drawInFarStorm = Array.from({ length: FAR_STORM.count }, () => {
      const centre = travel(onSphere(home), this.storms.between(0, 2 * Math.PI), this.storms.between(...farDistanceM));
      return scatterOver({ ...centre, radiusM: FAR_STORM.radiusM }, this.storms);
    });
  }

  /** A place in a far storm, or undefined for an event near the network. */
  drawFarPlace(): Position | undefined {
    const { storms, drawInFarStorm } = this;
    const isFar = storms.uniform() < (this.options.farShare ?? 0);
    return isFar ? drawInFarStorm[storms.index(drawInFarStorm.length)]() : undefined;
  }

  /** True with the given chance, by default that of a cloud pulse. */
  drawIsCloud(chance = this.options.cloudShare ?? 0): boolean {
    return this.clouds.uniform() < chance;
  }

  drawHeightM(): number {
    return Math.round(this.clouds.between(...(this.options.cloudHeightM ?? DEFAULTS.cloudHeightM)));
  }

  drawCloudPolarity(): number {
    return this.clouds.uniform() < (this.options.cloudPositiveShare ?? DEFAULTS.cloudPositiveShare) ? 1 : -1;
  }

  /** A sensor's own class for an event: 1 for a cloud pulse. */
  drawSensorClass(isCloud: boolean): number {
    const isWrong = this.votes.uniform() < (this.options.cloudColumnError ?? 0);
    return isCloud === isWrong ? 0 : 1;
  }

  /** How much longer the first hop is than the ground wave's path. It is day from 6 to 18 hours, local solar time. */
  drawHopExcessM(distanceM: number, lon: number, { epochS }: Instant): number {
    const localHour = (((epochS / 3600 + lon / 15) % 24) + 24) % 24;
    const mirrorM = localHour >= 6 && localHour < 18 ? DAY_MIRROR_M : NIGHT_MIRROR_M;
    return firstHopExcessM(distanceM, mirrorM + MIRROR_SPREAD_M * this.waves.normal());
  }

  drawMissesGroundWave(distanceM: number): boolean {
    const { halfM, widthM } = MISSED_GROUND_WAVE;
    return this.waves.uniform() < 1 / (1 + Math.exp((halfM - distanceM) / widthM));
  }

  /** The amplitude of a second report against the first one's, or 0 if the first hop triggers none. */
  drawRetrigger(): number {
    return this.waves.uniform() < RETRIGGER.chance ? RETRIGGER.amplitude : 0;
  }
}

/**
 * How much longer the path from a source at `heightM` is than `distanceM` along the ground. It runs straight to the
 * sensor or, where that lies beyond the horizon, to the horizon and on along the ground.
 */
export function raisedExcessM(distanceM: number, heightM: number): number {
  const radiusM = EARTH_RADIUS_M + heightM;
  const angle = Math.min(distanceM / EARTH_RADIUS_M, Math.acos(EARTH_RADIUS_M / radiusM));
  const straightM = Math.hypot(radiusM - EARTH_RADIUS_M * Math.cos(angle), EARTH_RADIUS_M * Math.sin(angle));
  return straightM - EARTH_RADIUS_M * angle;
}
