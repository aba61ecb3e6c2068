// A clock that is seconds or years off spoils every fit that holds it, so that no residual points at it. But two times
// of one stroke cannot differ by more than the signal takes from one sensor to the other, wherever the stroke is.
import * as tolerance from '../tolerances.js';
import type { Row, Stroke } from './stroke.js';

/**
 * Drops the times that the fewest others agree with, until each agrees with a majority, and returns how many. Where the
 * rest would be too few to locate the stroke, it drops none.
 */
export function dropFarTimes(stroke: Stroke): number {
  const { dof } = stroke;
  const agree = (a: Row, b: Row): boolean =>
    tolerance.timesAgree(a.rangeM - b.rangeM, a.point.chordTo(b.point), 1 / a.timeWeight + 1 / b.timeWeight, dof);
  const dropped: number[] = [];
  while (stroke.times > 0) {
    const timed = stroke.rows.slice(0, stroke.count).filter(({ timeWeight }) => timeWeight > 0);
    const support = timed.map((a) => timed.filter((b) => a === b || agree(a, b)).length);
    const least = Math.min(...support);
    if (2 * least > timed.length) break;
    for (const row of timed.filter((_, i) => support[i] === least)) {
      const measurement = 2 * stroke.rows.indexOf(row);
      stroke.toggle(measurement);
      dropped.push(measurement);
    }
  }
  if (stroke.dof < 0 || stroke.sensors === 0) for (const measurement of dropped.splice(0)) stroke.toggle(measurement);
  return dropped.length;
}
