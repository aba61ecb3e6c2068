// The site error curve, as the values of a `curve` block: each harmonic's sine and then its cosine.
import { range } from '../../math/statistics.js';
import { RAD_PER_DEG, wrap360 } from '../../model/units.js';

export function splitCurve(values: readonly number[]): { sinDeg: number[]; cosDeg: number[] } {
  return { sinDeg: values.filter((_, n) => n % 2 === 0), cosDeg: values.filter((_, n) => n % 2 === 1) };
}

export function joinCurve(sinDeg: readonly number[] = [], cosDeg: readonly number[] = []): number[] {
  return range(Math.max(sinDeg.length, cosDeg.length)).flatMap((j) => [sinDeg[j] ?? 0, cosDeg[j] ?? 0]);
}

/** Cuts a curve to so many harmonics, or pads it with zeros. */
export function resizeCurve(values: readonly number[], harmonics: number): number[] {
  return range(2 * harmonics).map((n) => values[n] ?? 0);
}

/** The harmonics are functions of the rotated bearing. When the rotation grows, this keeps the curve's shape. */
export function shiftCurve(values: readonly number[], byDeg: number): number[] {
  return values.map((value, n) => {
    const phase = ((n >> 1) + 1) * byDeg * RAD_PER_DEG;
    return value * Math.cos(phase) + (n % 2 ? -values[n - 1] : values[n + 1]) * Math.sin(phase);
  });
}

/** The derivatives of the bearing correction at x by the rotation and the harmonics. */
export function curveBasis(xDeg: number, harmonics: number): number[] {
  const basis = [1];
  for (let j = 1; j <= harmonics; j++) basis.push(Math.sin(j * xDeg * RAD_PER_DEG), Math.cos(j * xDeg * RAD_PER_DEG));
  return basis;
}

/** The sines of whole degrees, up to 450 so that the cosines are there too. */
const SINES = /* @__PURE__ */ Float64Array.from({ length: 450 }, (_, deg) => Math.sin(deg * RAD_PER_DEG));
const UNCORRECTED = /* @__PURE__ */ Float64Array.from({ length: 361 }, (_, deg) => deg % 360);

/** A round needs each inverted curve several times. */
const inverted = new WeakMap<readonly number[], Float64Array>();

/**
 * For each whole azimuth from 0 to 360, the x (measured bearing plus rotation) that the paper's equation (2) corrects
 * to it.
 */
export function invertCurve(values: readonly number[]): Float64Array {
  if (values.length === 0) return UNCORRECTED;
  if (!inverted.has(values)) inverted.set(values, sweepCurve(new Float64Array(values)));
  return inverted.get(values)!;
}

/** One sweep over x. Where the curve is not monotonic, the first crossing is used. */
function sweepCurve(values: Float64Array): Float64Array {
  const xDeg = new Float64Array(361);
  for (let x = -180, azimuth = 0, low = NaN; azimuth <= 360; x++) {
    let high = x;
    for (let n = 0; n < values.length; n += 2) {
      const phase = (((n >> 1) + 1) * (x + 360)) % 360;
      high += values[n] * SINES[phase] + values[n + 1] * SINES[phase + 90];
    }
    for (; x > -180 && !(high < azimuth) && azimuth <= 360; azimuth++)
      xDeg[azimuth] = wrap360(x - 1 + (azimuth - low) / (high - low));
    low = high;
  }
  return xDeg;
}
