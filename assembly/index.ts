// The kernel: locates strokes, and sums the equations of a calibration pass. It follows the method of
// src/engine/reference, which is the easier one to read first. Here, start at locate/chunk.ts.
//
// Key to the notation
//
//   lane            One of the two doubles in a `v128`. Each lane holds one stroke, unless a file says otherwise.
//   mask            A `v128` with all bits set in the lanes where a condition holds. `x & mask` is x there, else 0.
//   both(x)         x in both lanes. `pair(x, y)` is one value in each, and `first` and `second` read them back.
//   pick(m, x, y)   x in the lanes of mask m, else y. `unless(m, x)` is 0 in the lanes of m, else x.
//   floats          Four single-precision lanes, where six digits are enough: see floats.ts.
//   chunk           The part of a batch that the host has copied in: up to 2048 strokes.
//   pair, group     Two strokes that share the lanes; up to sixteen pairs that go through each stage together.
//   quartet         Four located strokes that are classed together, in single precision: see sky/quartet.ts.
//   row             One report of each stroke of a pair or a quartet.
//   station         A sensor with its position, weights and calibration.
//   record          An object at a fixed address, with no garbage collection.
//   k, k0, k1       A stroke's index in the chunk. A suffix 0 or 1 is the lane.
//   x, y, z         Earth-centred, earth-fixed (ECEF) coordinates.
//   range           A time, as the metres that the signal travels in it. `impact` is the stroke's own time as a range.
//   residual        Measured less predicted.
//   weight          One over a measurement's variance; 0 leaves it out of the fit.
//   aByB            The derivative of a with respect to b: `distanceByEast`.
//   perX, toX       1 / x; the factor that converts to x.
//   x2              x squared, as in `chord2`. In `root1` and `root2` the digit only counts.
//   nEE, nEN, nNN   The normal matrix N in east and north; `gE` and `gN` are the right side g of N step = g.
//   dof             Degrees of freedom: measurements less unknowns.
//   choice, marks   Which measurements of a stroke are dropped; the `Rejected` bits that record it.
//   consensus       The choice that most measurements agree on, found from triples of them: for a fit that misses widely.
//   attempt         One pass over a chunk's open strokes. A far stroke that does not fit gets another, with wider sigmas.
//   fast path       One start and one descent, two strokes at a time, which goes on after each new choice.
//   slow path       A search from several starts for each choice, one stroke at a time: for the few left in doubt.
//
// A pair has at least one row. Some loops over rows test at their end, because V8 keeps work out of a loop only if its
// body is sure to run; otherwise it moves what only the body uses into the body, even a division. V8 has fifteen vector
// registers, and a sum that does not fit them makes each row wait for memory.
//
// Lengths are in metres and angles in radians, unless a name ends in its unit. A half turn is 180 degrees.
//
// The host assigns the globals of settings.ts, columns.ts and calibrate/plan.ts by name, in any order. It calls
// `prepareNetwork` after changing the settings, and then `locateChunk` or `accumulateChunk` for each chunk. The other
// exports of calibrate/index.ts work on a calibration's matrices.
import { prepareBearings } from './locate/geometry/bearings';
import { prepareLoss } from './locate/loss';
import { prepareStations } from './network';

export * from './calibrate/index';
export * from './columns';
export { locateChunk } from './locate/chunk';
export * from './settings';

/** Memory for the host's columns and tables, aligned for lanes. It is never freed, so the host reuses it. */
export function allocate(bytes: usize): usize {
  return heap.alloc(bytes);
}

/** Derives from the settings all that locating needs. */
export function prepareNetwork(): void {
  prepareStations();
  prepareBearings();
  prepareLoss();
}
