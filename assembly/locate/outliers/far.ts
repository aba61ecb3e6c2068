// A far stroke that does not fit is located again with wider sigmas: see src/engine/reference/robust-solve.ts. So a
// chunk is located in up to three attempts, each of the strokes that the one before has given up.
import { FAR_M, FAR_SIGMA_NS, MAX_REACH_M } from '../../../src/engine/tolerances';
import { above, below, bitsOf, both, max, positive } from '../../lanes';
import { metresPerNs } from '../../network';
import { bearingAmbiguity, reject } from '../../settings';
import { PositionFit } from '../position-fit';
import { isFar, passesGate } from '../status';
import { StrokePair } from '../stroke-pair';
import { hasLostTime } from './marks';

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

/** The mask of the far lanes that have yet to be tried with wider sigmas: see `needsFarSigmas` in the reference. */
function mayGetFarSigmas(strokes: StrokePair, fit: PositionFit): v128 {
  if (attempt != Attempt.First || !reject || strokes.fixedPosition) return both(0);
  return isFar(strokes, fit) & (below(fit.nearest, both(MAX_REACH_M)) | positive(strokes.bearings));
}

/** The mask of those of them that this chi-square does not fit. @inline */
export function needsFarSigmas(strokes: StrokePair, fit: PositionFit, chi2: v128): v128 {
  const far = mayGetFarSigmas(strokes, fit);
  return far & passesGate(chi2, max(strokes.dof, both(1)));
}

/** The lanes, as bits, whose fit and marks call for the next attempt. @inline */
export function needsNextAttempt(strokes: StrokePair, fit: PositionFit): i32 {
  if (attempt == Attempt.WithFarSigmas) return bitsOf(~above(fit.nearest, both(FAR_M)));
  const far = bitsOf(mayGetFarSigmas(strokes, fit));
  if (!far) return 0;
  const lost = i32(hasLostTime(strokes.k0)) | (i32(hasLostTime(strokes.k1)) << 1);
  return (far & lost) | bitsOf(needsFarSigmas(strokes, fit, fit.chi2));
}

/** Whether the strokes of this attempt must be tried on the other side of the earth, which the slow path does. */
export function mayLieOnFarSide(): bool {
  return bearingAmbiguity && attempt == Attempt.WithFarSigmas;
}
