// Sorts the strokes of one flash by where they met the ground.
import type { CatalogueColumns } from '../catalogue/batch.js';
import { RAD_PER_DEG } from '../model/units.js';

/** A 50 % ellipse's semi-axis squared, in variances. */
const MEDIAN_CHI2 = 2 * Math.LN2;
/** With two degrees of freedom, the error of two strokes at one point exceeds this once in a hundred. */
const SAME_POINT_CHI2 = 2 * Math.log(100);
/** The variance of a stroke without an ellipse, in square metres: so small that the distance alone decides. */
const LEAST_VARIANCE = 1;

/** A position to the east and the north of the flash's first stroke, in metres, with its covariance. */
export class Estimate {
  ee = LEAST_VARIANCE;
  en = 0;
  nn = LEAST_VARIANCE;
  /** The strike point that it belongs to, and that point's id. */
  point: Estimate = this;
  id = 0;

  constructor(
    public east: number,
    public north: number,
  ) {}

  withEllipse({ semiMajorM, semiMinorM, ellipseDeg }: CatalogueColumns, k: number): this {
    if (Number.isNaN(semiMajorM[k])) return this;
    const major = semiMajorM[k] ** 2 / MEDIAN_CHI2;
    const minor = Number.isNaN(semiMinorM[k] + ellipseDeg[k]) ? major : semiMinorM[k] ** 2 / MEDIAN_CHI2;
    const azimuth = (ellipseDeg[k] || 0) * RAD_PER_DEG;
    const sin = Math.sin(azimuth);
    const cos = Math.cos(azimuth);
    this.ee += major * sin * sin + minor * cos * cos;
    this.nn += major * cos * cos + minor * sin * sin;
    this.en += (major - minor) * sin * cos;
    return this;
  }

  /** The squared distance to the other, in units of their joint error. */
  chi2To(other: Estimate): number {
    const [east, north] = [other.east - this.east, other.north - this.north];
    const [ee, en, nn] = [this.ee + other.ee, this.en + other.en, this.nn + other.nn];
    return (nn * east * east - 2 * en * east * north + ee * north * north) / (ee * nn - en * en);
  }

  /** Becomes the mean of the two, each weighted by the inverse of its covariance. */
  absorb(other: Estimate): void {
    const { ee, en, nn } = this;
    const [sumEe, sumEn, sumNn] = [ee + other.ee, en + other.en, nn + other.nn];
    const scale = 1 / (sumEe * sumNn - sumEn * sumEn);
    // The gain: this covariance times the inverse of the sum.
    const [a, b] = [(ee * sumNn - en * sumEn) * scale, (en * sumEe - ee * sumEn) * scale];
    const [c, d] = [(en * sumNn - nn * sumEn) * scale, (nn * sumEe - en * sumEn) * scale];
    const [east, north] = [other.east - this.east, other.north - this.north];
    this.east += a * east + b * north;
    this.north += c * east + d * north;
    this.ee -= a * ee + b * en;
    this.en -= a * en + b * nn;
    this.nn -= c * en + d * nn;
    other.point = this;
  }
}

/**
 * Sets each stroke's `point`. The best located strokes go first, so that a poor one joins a point and never links two.
 * Of the points that a stroke could belong to, it joins the likeliest.
 */
export function findStrikePoints(strokes: readonly Estimate[], nearM: number): void {
  const ranked = strokes.slice();
  // An insertion sort: the built-in one takes longer to start than a flash takes to sort.
  for (let i = 1; i < ranked.length; i++) {
    const stroke = ranked[i];
    let at = i;
    for (; at > 0 && ranked[at - 1].ee + ranked[at - 1].nn > stroke.ee + stroke.nn; at--) ranked[at] = ranked[at - 1];
    ranked[at] = stroke;
  }
  const points: Estimate[] = [];
  for (const stroke of ranked) {
    let best: Estimate | undefined;
    let leastChi2 = Infinity;
    for (const point of points) {
      const chi2 = point.chi2To(stroke);
      const isNear = (point.east - stroke.east) ** 2 + (point.north - stroke.north) ** 2 <= nearM ** 2;
      if (!(chi2 < leastChi2 && (isNear || chi2 <= SAME_POINT_CHI2))) continue;
      best = point;
      leastChi2 = chi2;
    }
    if (best) best.absorb(stroke);
    else points.push(stroke);
  }
}
