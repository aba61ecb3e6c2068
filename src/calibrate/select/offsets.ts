// Every sensor has a clock offset and a rotation. One is a fault if it is beyond what healthy sensors have, and passes the
// same test as any other block.
import { BEARING, SIGMA, TIME, type Kind } from '../blocks/block.js';
import { findLasting, offsetOf, updateSensors, withValues } from '../blocks/model.js';
import { usualClock } from '../blocks/zero-of-time.js';
import { restartFit } from '../fit/fit-state.js';
import { usualSigma } from '../fit/sigmas.js';
import type { Fitted, Solver } from '../fit/solver.js';
import { evidenceForBlock, isSupported, SIGNIFICANT_CHI2 } from './evidence.js';
import { secondsOf } from './search.js';

/** Antennas are set up to within a few degrees. */
const TURNED_DEG = 8;

export interface FarOffset {
  readonly s: number;
  readonly kind: Kind;
  /** What a healthy sensor would have: the median clock, or no rotation. */
  readonly usual: number;
}

function findFarOffsets({ sums, fit }: Fitted): FarOffset[] {
  const { model } = fit.round;
  const clocks = sums.sets([TIME]).flatMap((all) => {
    // A drifting clock's offset depends on the moment.
    const set = all.filter((s) => findLasting(model.sensors[s], 'drift') < 0);
    const { offsetUs, allowedUs } = usualClock(model, set);
    const far = set.filter((s) => Math.abs(offsetOf(model.sensors[s], TIME) - offsetUs) > allowedUs);
    return far.map((s): FarOffset => ({ s, kind: TIME, usual: offsetUs }));
  });
  const isTurned = (s: number): boolean =>
    model.sensors[s].mirrored || Math.abs(offsetOf(model.sensors[s], BEARING)) > TURNED_DEG;
  return [
    ...clocks,
    ...sums
      .measuring(BEARING)
      .filter(isTurned)
      .map((s): FarOffset => ({ s, kind: BEARING, usual: 0 })),
  ];
}

/** `clockErrorsUs` are the clocks' standard errors where the paths' delays can stand in for them. */
export function findRealOffsets(solver: Solver, fitted: Fitted, clockErrorsUs: readonly number[] = []): FarOffset[] {
  const { sensors } = fitted.fit.round.model;
  const mayBeDelay = ({ s, kind, usual }: FarOffset): boolean =>
    kind === TIME && ((offsetOf(sensors[s], TIME) - usual) / clockErrorsUs[s]) ** 2 < SIGNIFICANT_CHI2;
  const far = findFarOffsets(fitted).filter((offset) => !mayBeDelay(offset));
  const unixS = far.length > 0 ? secondsOf(solver, fitted) : new Float64Array();
  return far.filter(({ s, kind }) => evidenceForBlock(solver.context.setup, fitted, unixS, s, kind) >= 1);
}

/** Undoes each far offset that only a few stray reports ask for. Those are then rejected as outliers. */
export async function dropStrayOffsets(solver: Solver, fitted: Fitted): Promise<Fitted> {
  const { model } = fitted.fit.round;
  const far = findFarOffsets(fitted);
  const unixS = far.length > 0 ? secondsOf(solver, fitted) : new Float64Array();
  const strays = far.filter(({ s, kind }) => !isSupported(fitted, unixS, s, model.sensors[s].blocks[kind]));
  if (strays.length === 0) return fitted;
  let undone = model;
  for (const { s, kind, usual } of strays) {
    undone = updateSensors(undone, (sensor, other) => {
      if (other !== s) return undefined;
      const mirrored = kind === TIME && sensor.mirrored;
      return { ...withValues(sensor, kind, [usual]), mirrored, [SIGMA[kind]]: usualSigma(fitted.sums, kind) };
    });
  }
  return solver.solve(restartFit(fitted.fit, undone));
}
