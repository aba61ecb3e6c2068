// What a calibration knows of the strength of signals: the sensors' gains, and which strokes they detect.

/**
 * A sensor reports a signal of amplitude `a` with the probability
 * `efficiency / (1 + (threshold / a) ** (1 / softness))`.
 */
export interface SensorDetection {
  /** In the sensor's own amplitudes. Without amplitudes, 1 is the signal of the median detected stroke at 100 km. */
  readonly threshold: number;
  readonly softness: number;
  readonly efficiency: number;
  /** The share of all strokes that it reports, at some distances in km. It follows from the rest, and nothing reads it. */
  readonly byDistanceKm?: Readonly<Record<string, number>>;
}

export interface SensorSignals {
  /** Its amplitudes against the network's. The geometric mean is 1. */
  readonly gain?: number;
  /** Its amplitudes have the wrong sign. */
  readonly reversedPolarity?: boolean;
  readonly detection?: SensorDetection;
}

export interface NetworkSignals {
  /** The attenuation length that the gains and thresholds were fitted with. */
  readonly attenuationM: number;
  /** The amplitudes do not fall with distance: they were already normalised to one range. */
  readonly rangeNormalised?: boolean;
  /** An amplitude has the opposite sign where its bearing points away from the stroke, as crossed loops give it. */
  readonly signFollowsBearing?: boolean;
  /** Equally likely amplitudes at 100 km, of all strokes, detected or not. */
  readonly strengths?: readonly number[];
}
