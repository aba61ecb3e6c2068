import { EcefPoint } from '../../geodesy/ecef-point';

/** The algebraic first guess, worked out in the tangent plane of its point: the first sensor reached. */
@unmanaged
export class Guess extends EcefPoint {
  /** That sensor's arrival time as a range, and its row's index plus ROUNDER. */
  range: v128;
  row: v128;

  // The normal equations M p = g in (x, y, t), and the line `base + s * loose` along which they are least certain.
  xx: v128;
  xy: v128;
  xt: v128;
  yy: v128;
  yt: v128;
  tt: v128;
  gX: v128;
  gY: v128;
  gT: v128;
  rightSide2: v128;
  meanBaseline2: v128;
  height2: v128;
  baseX: v128;
  baseY: v128;
  baseT: v128;
  looseX: v128;
  looseY: v128;
  looseT: v128;

  // Three values of s: where the line meets the cone, or passes it closest, and the line's own least-squares point.
  root1: v128;
  root2: v128;
  free: v128;

  // Two starts, as steps from the sensor.
  firstEast: v128;
  firstNorth: v128;
  secondEast: v128;
  secondNorth: v128;
  /** Masks: whether the second is a start of its own, and whether it might fit as well as the first. */
  hasSecond: v128;
  secondMayFit: v128;
}
