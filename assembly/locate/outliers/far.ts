// A far stroke that does not fit is located again with wider sigmas: see src/engine/reference/robust-solve.ts. So a chunk
// is located in up to three attempts, each of the strokes that the one before has given up.
import { FAR_SIGMA_NS, NOT_FAR_M } from '../../../src/engine/tolerances';
import { above, any, bitsOf, both, max, positive } from '../../lanes';
import { metresPerNs } from '../../network';
import { bearingAmbiguity, reject } from '../../settings';
import { PositionFit } from '../position-fit';
import { chi2Gate, isFar } from '../status';
import { StrokePair } from '../stroke-pair';

export const enum Attempt {
  First,
  WithFarSigmas,
  NotFarAfterAll,
}

export let attempt = Attempt.First;

export function setAttempt(next: Attempt): void {
  attempt = next;
}

/** Widens the sigmas of freshly read rows. */
export function addFarSigmas(strokes: StrokePair): void {
  const variance = both(FAR_SIGMA_NS * metresPerNs * (FAR_SIGMA_NS * metresPerNs));
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    row.givenTimeWeight = row.timeWeight = row.timeWeight / (both(1) + row.timeWeight * variance);
  }
}

/** The lanes, as bits, whose fit calls for the next attempt. @inline */
export function needsNextAttempt(strokes: StrokePair, fit: PositionFit): i32 {
  if (attempt != Attempt.First)
    return attempt == Attempt.WithFarSigmas ? bitsOf(~above(fit.nearest, both(NOT_FAR_M))) : 0;
  const far = isFar(strokes, fit);
  if (!any(far) || !reject || strokes.fixedPosition) return 0;
  return bitsOf(far & (positive(strokes.drops) | above(fit.chi2, chi2Gate(max(strokes.dof, both(1))))));
}

/** Whether the strokes of this attempt must be tried on the other side of the earth, which the slow path does. */
export function mayLieOnFarSide(): bool {
  return bearingAmbiguity && attempt == Attempt.WithFarSigmas;
}
