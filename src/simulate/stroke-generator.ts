import { arcBetween, pathLoss } from '../current/strength.js';
import { ELLIPSOIDS } from '../geodesy/earth.js';
import { PathGeometry } from '../geodesy/path.js';
import { EcefPoint } from '../geodesy/ecef-point.js';
import { SfericError } from '../model/errors.js';
import { MAX_REPORTS_PER_STROKE } from '../model/limits.js';
import type { RawRow } from '../model/reports/raw-rows.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Position } from '../model/sensor.js';
import { Rejected } from '../model/strokes.js';
import { serialIds } from '../model/reports/serial-ids.js';
import { normaliseTime, type Instant } from '../model/time.js';
import type { TruthBatch } from '../model/truth.js';
import { NS_PER_S, SPEED_OF_LIGHT, wrap360 } from '../model/units.js';
import { drawCurrentKa, drawPolarity, roundAmplitude } from './amplitudes.js';
import { flashStrokes, type FlashStroke, type Origin } from './flashes.js';
import { noiseDrawer, type DrawNoise } from './noise.js';
import { SIMULATE_DEFAULTS as DEFAULTS, type SimulateOptions } from './options.js';
import { onSphere, scatterOver } from './places.js';
import { createRandom, type Random } from './random.js';
import type { Scenario } from './scenario.js';
import { ESCAPED_DELAY_SHARE, FAR_CURRENT_FACTOR, raisedExcessM, SimulatedSky } from './sky.js';

export interface SimulatedTruth extends TruthBatch {
  /** The impact time, in whole nanoseconds after a whole Unix second. */
  readonly epochS: Float64Array;
  readonly timeNs: Float64Array;
  /** The number of sensors that report the stroke. */
  readonly sensors: Uint16Array;
  /** The index of the sensor with an outlier, or -1, and the `Rejected` bit that says which measurement it is. */
  readonly wildSensor: Int32Array;
  readonly wildKind: Uint8Array;
  /** With `amplitudes`. */
  readonly peakCurrentKa?: Float64Array;
  /** With `strokesPerFlash`. Both count from 1 over the whole simulation, and skip what was not detected. */
  readonly flash?: Float64Array;
  readonly strikePoint?: Float64Array;
  /** With `cloudShare`: 1 for a cloud pulse, and its height. Both are 0 for a ground stroke. */
  readonly cloud?: Float64Array;
  readonly heightM?: Float64Array;
  /** With `farShare`: 1 for a stroke of a far storm. */
  readonly far?: Float64Array;
}

export interface SimulatedBatch {
  readonly reports: ReportBatch;
  readonly truth: SimulatedTruth;
  /** With `skyWaves`, one entry for each report: 1 where its time is that of a sky wave. */
  readonly skyWave?: Uint8Array;
}

/** The weakest stroke is detected up to this fraction of the range. */
const WEAKEST = 0.5;
/** After this many undetected strokes in a row, the network is taken to be unable to see the region. */
const MAX_DRAWS = 100_000;
/**
 * The range of an outlier's error, of either sign. Real causes are a sky wave taken for the ground wave, or a second
 * source.
 */
export const OUTLIER_TIME_US = [5, 50] as const;
const OUTLIER_BEARING_DEG = [20, 160] as const;
/** Bearings are rounded to this many steps per degree, far below the noise, so that text files hold them exactly. */
const BEARING_STEPS = { noisy: 1e4, exact: 1e6, noisyFromDeg: 0.01 } as const;

/** Generates strokes and their reports in sequence. The results do not depend on the batch size. */
export class StrokeGenerator {
  private readonly strokes: Random;
  private readonly noise: Random;
  private readonly outliers: Random;
  private readonly currents: Random;
  private readonly sky: SimulatedSky;
  private readonly drawTimeNoise: DrawNoise;
  private readonly drawBearingNoise: DrawNoise;
  private readonly flashes?: Iterator<FlashStroke, never>;
  private readonly drawAnywhere: () => Position;
  private readonly drawInCell: (() => Position)[];
  private readonly path: PathGeometry;
  private readonly site: EcefPoint;
  private time: Instant;
  /** Of a cloud pulse; 0 for a ground stroke. */
  private cloudHeightM = 0;
  private drawn = 0;

  // The reports of the batch being made. They grow to what the largest batch needs.
  private reports = 0;
  private readonly sensor: number[] = [];
  private readonly timeNs: number[] = [];
  private readonly bearingDeg: number[] = [];
  private readonly amplitude: number[] = [];
  private readonly cloud: number[] = [];
  private readonly skyWave: number[] = [];
  /** For a raw stream: the second reports that the sky waves of the last batch trigger. */
  retriggers: RawRow[] = [];

  /** With `stamped`, sensors that measure only bearings give a time too, as they must in a raw stream. */
  constructor(
    private readonly scenario: Scenario,
    private readonly stamped = false,
  ) {
    const { seed, options } = scenario;
    this.strokes = createRandom(seed, 'strokes');
    this.noise = createRandom(seed, 'noise');
    this.outliers = createRandom(seed, 'wild');
    this.currents = createRandom(seed, 'currents');
    const tails = createRandom(seed, 'tails');
    this.drawTimeNoise = noiseDrawer(this.noise, tails, scenario.calibration.noise?.time);
    this.drawBearingNoise = noiseDrawer(this.noise, tails, scenario.calibration.noise?.bearing);
    this.sky = new SimulatedSky(options, scenario.home, seed);
    if (options.strokesPerFlash) {
      this.flashes = flashStrokes(scenario, options.strokesPerFlash, () => this.drawPlace(), this.sky);
    }
    this.drawAnywhere = scatterOver(scenario.region, this.strokes);
    this.drawInCell = scenario.cells.map((cell) => scatterOver(cell, this.strokes));
    this.path = new PathGeometry(options.path ?? 'normal-section');
    this.site = new EcefPoint(ELLIPSOIDS[options.earth ?? 'wgs84']);
    this.time = scenario.start;
  }

  take(count: number): SimulatedBatch {
    const truth = allocateTruth(this.drawn + 1, count, this.scenario.options);
    const start = new Uint32Array(count + 1);
    const sourceHeightM = new Float64Array(count);
    const { cloudColumnError, skyWaves } = this.scenario.options;
    this.reports = 0;
    this.retriggers = [];
    for (let k = 0; k < count; k++) {
      this.drawDetected(truth, k);
      sourceHeightM[k] = this.site.heightM;
      start[k + 1] = this.reports;
      for (let i = start[k]; i < this.reports; i++) this.measure(i);
      this.spoil(truth, k, start[k]);
    }
    this.drawn += count;
    const timeNs = this.copy(this.timeNs, new Float64Array(this.reports)).map((ns) => this.tick(ns));
    const reports = {
      count,
      ids: truth.ids,
      start,
      epochS: truth.epochS.map((epochS, k) => (hasNumber(timeNs, start[k], start[k + 1]) ? epochS : 0)),
      ...(this.scenario.options.path === 'line-of-sight' && { sourceHeightM }),
      sensor: this.copy(this.sensor, new Uint16Array(this.reports)),
      timeNs,
      bearingDeg: this.copy(this.bearingDeg, new Float64Array(this.reports)).map((deg, i) => this.round(deg, i)),
      ...(this.scenario.currents && {
        amplitude: this.copy(this.amplitude, new Float64Array(this.reports)).map((value) => this.saturate(value)),
      }),
      ...(cloudColumnError !== undefined && { cloud: this.copy(this.cloud, new Float64Array(this.reports)) }),
    };
    return { reports, truth, ...(skyWaves && { skyWave: this.copy(this.skyWave, new Uint8Array(this.reports)) }) };
  }

  private saturate(amplitude: number): number {
    const { saturation = Infinity } = this.scenario.options;
    return roundAmplitude(Math.min(Math.max(amplitude, -saturation), saturation));
  }

  private copy<Column extends Float64Array | Uint16Array | Uint8Array>(from: readonly number[], to: Column): Column {
    for (let i = 0; i < to.length; i++) to[i] = from[i];
    return to;
  }

  private tick(ns: number): number {
    const stepNs = this.scenario.options.clockStepNs ?? DEFAULTS.clockStepNs;
    return Math.round(stepNs > 0 ? stepNs * Math.round(ns / stepNs) : ns);
  }

  private round(bearingDeg: number, i: number): number {
    const { sigmaAngleDeg } = this.scenario.instruments[this.sensor[i]];
    const steps = sigmaAngleDeg >= BEARING_STEPS.noisyFromDeg ? BEARING_STEPS.noisy : BEARING_STEPS.exact;
    return (Math.round(bearingDeg * steps) % (360 * steps)) / steps;
  }

  private drawPlace(): Position {
    const { strokes, drawInCell } = this;
    const inCell = drawInCell.length > 0 && strokes.uniform() < (this.scenario.options.cellShare ?? DEFAULTS.cellShare);
    return inCell ? drawInCell[strokes.index(drawInCell.length)]() : this.drawAnywhere();
  }

  private drawOrigin(): Origin {
    const farPlace = this.sky.drawFarPlace();
    if (farPlace) return { place: farPlace, isFar: true, isCloud: false };
    return { place: this.drawPlace(), isFar: false, isCloud: this.sky.drawIsCloud() };
  }

  /** Draws strokes until enough sensors detect one. Sets `site` and `time`, lists those sensors, and fills the truth. */
  private drawDetected(truth: SimulatedTruth, k: number): void {
    const { strokes, site } = this;
    const { minSensors, currents, home, options } = this.scenario;
    const { sourceHeightM, strokesPerSecond = DEFAULTS.strokesPerSecond } = options;
    const { cloudCurrentKa = DEFAULTS.cloudCurrentKa } = options;
    const first = this.reports;
    if (!this.flashes) {
      this.time = normaliseTime(this.time.epochS, this.time.ns + (NS_PER_S / strokesPerSecond) * strokes.exponential());
    }
    for (let draw = 0; draw < MAX_DRAWS; draw++) {
      const inFlash = this.flashes?.next().value;
      const { place, isFar, isCloud } = inFlash ?? this.drawOrigin();
      const { lat, lon } = place;
      const raised = sourceHeightM && options.path === 'line-of-sight';
      site.setGeodetic(lat, lon, raised ? Math.round(strokes.between(...sourceHeightM)) : 0);
      this.time = inFlash?.time ?? this.time;
      this.reports = first;
      if (currents && truth.peakCurrentKa) {
        const polarity = inFlash?.polarity ?? (isCloud ? this.sky.drawCloudPolarity() : drawPolarity(this.currents));
        const medianKa = isCloud ? cloudCurrentKa : currents.medianKa * (isFar ? FAR_CURRENT_FACTOR : 1);
        truth.peakCurrentKa[k] = polarity * drawCurrentKa({ ...currents, medianKa }, this.currents);
        this.detectByAmplitude(truth.peakCurrentKa[k]);
      } else this.detectByRange(isFar ? arcBetween(onSphere(place), onSphere(home)) : 0);
      this.reports = Math.min(this.reports, first + MAX_REPORTS_PER_STROKE);
      if (this.reports - first < minSensors) continue;
      truth.lat[k] = lat;
      truth.lon[k] = lon;
      truth.epochS[k] = this.time.epochS;
      truth.timeNs[k] = this.time.ns;
      truth.sensors[k] = this.reports - first;
      this.cloudHeightM = isCloud ? this.sky.drawHeightM() : 0;
      if (truth.cloud && truth.heightM) [truth.cloud[k], truth.heightM[k]] = [Number(isCloud), this.cloudHeightM];
      if (truth.far) truth.far[k] = Number(isFar);
      if (inFlash && truth.flash && truth.strikePoint)
        [truth.flash[k], truth.strikePoint[k]] = [inFlash.flash, inFlash.strikePoint];
      return;
    }
    throw new SfericError(
      `none of ${MAX_DRAWS} strokes reached ${minSensors} sensors; ` +
        'raise the range or the efficiency, ask for fewer sensors, or move the region',
    );
  }

  /** A far storm's strokes are strong enough to be heard `extraM` farther. */
  private detectByRange(extraM: number): void {
    const { strokes, site, time } = this;
    const { instruments, rangeM, options } = this.scenario;
    const { efficiency = DEFAULTS.efficiency } = options;
    const { a } = site.earth;
    const reachM = extraM + rangeM * strokes.between(WEAKEST, 1);
    const chordM = reachM < Math.PI * a ? 2 * a * Math.sin(reachM / (2 * a)) : Infinity;
    const full = this.reports + MAX_REPORTS_PER_STROKE;
    for (let s = 0; s < instruments.length && this.reports < full; s++) {
      if (
        instruments[s].works(time) &&
        site.chordTo(instruments[s].siteAt(time)) < chordM &&
        strokes.uniform() < efficiency
      ) {
        this.sensor[this.reports++] = s;
      }
    }
  }

  private detectByAmplitude(currentKa: number): void {
    const { instruments, calibration, options } = this.scenario;
    const { amplitudeNoise = DEFAULTS.amplitudeNoise } = options;
    instruments.forEach((instrument, s) => {
      if (!instrument.works(this.time)) return;
      const { detection } = instrument.entry;
      const distanceM = arcBetween(this.site, instrument.siteAt(this.time));
      const loss = pathLoss(distanceM, calibration.signals?.attenuationM ?? Infinity);
      const amplitude =
        instrument.gainAt(this.time) * currentKa * Math.exp(amplitudeNoise * this.currents.normal() - loss);
      if (!detection || Math.abs(amplitude) < detection.threshold || this.currents.uniform() >= detection.efficiency)
        return;
      this.amplitude[this.reports] = amplitude;
      this.sensor[this.reports++] = s;
    });
  }

  private measure(i: number): void {
    const { site, noise, time } = this;
    const { instruments, terrain, calibration, options } = this.scenario;
    const instrument = instruments[this.sensor[i]];
    const surroundings = this.scenario.surroundings[this.sensor[i]];
    const { measures, sigmaTimeUs, sigmaAngleDeg } = instrument;
    const sensorSite = instrument.siteAt(time);
    const path = this.path.trace(sensorSite, site);
    const amplitude = this.amplitude[i] ?? NaN;

    let stretch = calibration.stretch ?? 0;
    for (const meanStretch of terrain) stretch += meanStretch(sensorSite, site, path.distanceM, this.sensor[i]);
    if (this.cloudHeightM > 0) {
      stretch *= 1 - ESCAPED_DELAY_SHARE;
      stretch += raisedExcessM(path.distanceM, this.cloudHeightM) / Math.max(path.distanceM, 1);
    }
    const travelNs = (NS_PER_S * path.distanceM * (1 + stretch)) / (options.speed ?? SPEED_OF_LIGHT);
    const noiseUs = sigmaTimeUs * this.drawTimeNoise(path.distanceM, amplitude);
    const errorUs = instrument.clockErrorUs(time, travelNs) + noiseUs + surroundings.timeErrorUs(site);
    this.timeNs[i] = measures === 'angle' && !this.stamped ? NaN : time.ns + travelNs + 1000 * errorUs;

    const errorDeg =
      sigmaAngleDeg * this.drawBearingNoise(path.distanceM, amplitude) +
      surroundings.bearingErrorDeg(site, path.azimuthDeg);
    const flipDeg = options.bearingAmbiguity && noise.uniform() < 0.5 ? 180 : 0;
    this.bearingDeg[i] =
      measures === 'time' ? NaN : wrap360(instrument.readBearing(path.azimuthDeg + errorDeg, time) + flipDeg);

    if (options.cloudColumnError !== undefined) this.cloud[i] = this.sky.drawSensorClass(this.cloudHeightM > 0);
    if (options.skyWaves) this.addSkyWave(i, path.distanceM);
  }

  /** Lets the first hop take the place of report `i`, or follow it. */
  private addSkyWave(i: number, distanceM: number): void {
    const { sky, time } = this;
    const { currents, options } = this.scenario;
    const laterNs = (NS_PER_S * sky.drawHopExcessM(distanceM, this.site.lon, time)) / (options.speed ?? SPEED_OF_LIGHT);
    this.skyWave[i] = Number(sky.drawMissesGroundWave(distanceM));
    const amplitudeShare = sky.drawRetrigger();
    if (this.skyWave[i]) this.timeNs[i] += laterNs;
    else if (this.stamped && amplitudeShare !== 0) {
      this.retriggers.push({
        ...normaliseTime(time.epochS, this.tick(this.timeNs[i] + laterNs)),
        sensor: this.sensor[i],
        bearingDeg: this.round(this.bearingDeg[i], i),
        amplitude: currents && this.saturate(amplitudeShare * this.amplitude[i]),
      });
    }
  }

  private spoil(truth: SimulatedTruth, k: number, first: number): void {
    const { outliers } = this;
    if (outliers.uniform() >= (this.scenario.options.wildShare ?? DEFAULTS.wildShare) || this.reports === first) return;
    const i = first + outliers.index(this.reports - first);
    const { measures } = this.scenario.instruments[this.sensor[i]];
    const inTime = measures === 'both' ? outliers.uniform() < 0.5 : measures === 'time';
    const sign = outliers.uniform() < 0.5 ? -1 : 1;
    if (inTime) this.timeNs[i] += sign * 1000 * outliers.between(...OUTLIER_TIME_US);
    else this.bearingDeg[i] = wrap360(this.bearingDeg[i] + sign * outliers.between(...OUTLIER_BEARING_DEG));
    truth.wildSensor[k] = this.sensor[i];
    truth.wildKind[k] = inTime ? Rejected.time : Rejected.bearing;
  }
}

function hasNumber(column: Float64Array, from: number, to: number): boolean {
  for (let i = from; i < to; i++) if (!Number.isNaN(column[i])) return true;
  return false;
}

function allocateTruth(
  firstId: number,
  count: number,
  { amplitudes, strokesPerFlash, cloudShare, farShare }: SimulateOptions,
): SimulatedTruth {
  return {
    count,
    ids: serialIds(firstId, count),
    lat: new Float64Array(count),
    lon: new Float64Array(count),
    epochS: new Float64Array(count),
    timeNs: new Float64Array(count),
    sensors: new Uint16Array(count),
    wildSensor: new Int32Array(count).fill(-1),
    wildKind: new Uint8Array(count),
    ...(amplitudes && { peakCurrentKa: new Float64Array(count) }),
    ...(strokesPerFlash && { flash: new Float64Array(count), strikePoint: new Float64Array(count) }),
    ...(cloudShare !== undefined && { cloud: new Float64Array(count), heightM: new Float64Array(count) }),
    ...(farShare !== undefined && { far: new Float64Array(count) }),
  };
}
