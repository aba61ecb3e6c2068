// Finds the faults of a fitted network, one at a time: propose blocks, fit them with the solver, and keep those that pass
// the test in evidence.ts.
import { selectReports } from '../../model/reports/batches.js';
import { BEARING, isPassingClock, KINDS, RESIDUAL, TIME, wanderOver, type Block, type Kind } from '../blocks/block.js';
import { FIRST_FAULT, findLasting, updateSensors, type Model, type SensorModel } from '../blocks/model.js';
import { strokeSeconds } from '../blocks/to-calibration.js';
import { freeDrifts } from '../blocks/zero-of-time.js';
import { FailedFit, restartFit } from '../fit/fit-state.js';
import { Solver, type Fitted } from '../fit/solver.js';
import { evidenceForBlock, SIGNIFICANT_CHI2, strokesOf, weighEvidence } from './evidence.js';
import { propose, type Proposal } from './propose.js';
import { seriesOf, suspicionOf } from './series.js';

/** Bounds the work on a network that no blocks describe. A larger one may have a fault for each sensor. */
const MAX_FAULTS = 24;
/** So many series are examined for each fault, and one more for every ten sensors. As many proposals go on trial. */
const SUSPECTS = 3;
/** A trial that starts from a proposal's values has about converged after these rounds. */
const TRIAL_ROUNDS = 4;
/** A block that has passed stays while it has this much of the evidence, so that it is not found and dropped in turn. */
const KEEPING_EVIDENCE = 0.5;

/** The evidence that a sensor's block needs; 0 spares it the test. */
type Needed = (s: number, block: Block) => number;

/** `neededEvidence` above 1 asks for more than the usual. */
export async function findFaults(solver: Solver, start: Fitted, neededEvidence = 1): Promise<Fitted> {
  const keeping: Needed = () => KEEPING_EVIDENCE * neededEvidence;
  let fitted = await dropUnreal(solver, start, keeping);
  const accepted = new Set<string>();
  const mostFaults = Math.max(MAX_FAULTS, solver.context.setup.sensors.length);
  while (accepted.size < mostFaults) {
    const model = await findNextFault(solver, fitted, accepted, neededEvidence);
    if (!model) break;
    fitted = await dropUnreal(solver, await solver.solve(restartFit(fitted.fit, model)), keeping);
  }
  if (accepted.size === 0 || solver.context.setup.settings.harmonics !== 'auto' || fitted.fit.round.scope)
    return fitted;
  // The faults inflated the sigmas under which the harmonics were chosen.
  return solver.solve({ ...restartFit(fitted.fit, fitted.fit.round.model), trying: [] });
}

export const secondsOf = ({ context, reports }: Solver, { sums }: Fitted): Float64Array =>
  strokeSeconds(context.setup, sums.round.model, reports);

const keyOf = (s: number, { type, fromS }: Block): string => `${s} ${type} ${fromS}`;

/** Refits without the weakest failing block of each sensor, until all pass. */
async function dropUnreal(solver: Solver, start: Fitted, needed: Needed, mostRounds?: number): Promise<Fitted> {
  const refit = (model: Model): Promise<Fitted> => solver.solve(restartFit(fitted.fit, model), mostRounds);
  let fitted = start;
  const timed = fitted.sums.measuring(TIME);
  const drifting = timed.filter((s) => findLasting(fitted.fit.round.model.sensors[s], 'drift') >= 0);
  // Where most clocks drift, the one that is the reference may be at fault.
  if (2 * drifting.length > timed.length) fitted = await refit(freeDrifts(fitted.fit.round.model, timed));
  for (;;) {
    const { model } = fitted.fit.round;
    if (model.sensors.every(({ blocks }) => blocks.length === FIRST_FAULT)) return fitted;
    const unixS = secondsOf(solver, fitted);
    const weakest = model.sensors.map(({ blocks }, s) => {
      const margins = blocks.map((block, b) => {
        const isTested = b >= FIRST_FAULT && block.type !== 'wander' && needed(s, block) > 0;
        return isTested ? evidenceForBlock(solver.context.setup, fitted, unixS, s, b) / needed(s, block) : 1;
      });
      return Math.min(...margins) < 1 ? margins.indexOf(Math.min(...margins)) : -1;
    });
    if (weakest.every((b) => b < 0)) return fitted;
    const pruned = updateSensors(model, ({ blocks }, s) => ({ blocks: blocks.filter((_, b) => b !== weakest[s]) }));
    // A trial whose new blocks have all failed needs no further fit.
    if (mostRounds && !hasNewBlocks(pruned, needed)) return { ...fitted, fit: restartFit(fitted.fit, pruned) };
    fitted = await refit(pruned);
  }
}

const hasNewBlocks = ({ sensors }: Model, needed: Needed): boolean =>
  sensors.some(({ blocks }, s) => blocks.slice(FIRST_FAULT).some((block) => needed(s, block) > 0));

/** The model with the best proposal that passes its trial. It adds that one to `accepted`, which are not tried again. */
async function findNextFault(
  solver: Solver,
  fitted: Fitted,
  accepted: Set<string>,
  neededEvidence: number,
): Promise<Model | undefined> {
  const { setup } = solver.context;
  const { model } = fitted.sums.round;
  const unixS = secondsOf(solver, fitted);
  const most = SUSPECTS + Math.floor(setup.sensors.length / 10);
  const proposals = seriesOf(fitted, unixS, setup.settings.method === 'angle' ? [BEARING] : KINDS)
    .map((series) => ({ series, suspicion: suspicionOf(series) }))
    .filter(({ suspicion }) => suspicion > SIGNIFICANT_CHI2)
    .sort((a, b) => b.suspicion - a.suspicion)
    .slice(0, most)
    .flatMap(({ series }) => distinct(propose(setup, fitted, unixS, series, neededEvidence)).slice(0, 2))
    .filter(({ s, added }) => !accepted.has(keyOf(s, added[0])))
    .sort((a, b) => b.gain - a.gain)
    .slice(0, most);

  const trials = proposals.map((proposal) => ({
    proposal,
    model: updateSensors(model, (_, s) => (s === proposal.s ? proposal.sensor : undefined)),
  }));
  // While several clocks drift, the drift of any one of them does not stand out.
  const drifts = trials.filter(
    ({ proposal }) => proposal.added[0].type === 'drift' && proposal.added[0].fromS === -Infinity,
  );
  if (drifts.length > 1) trials.push({ ...drifts[0], model: freeDrifts(drifts[0].model, fitted.sums.measuring(TIME)) });

  for (const trial of trials) {
    const passed = await tryOut(solver, fitted, unixS, trial.proposal, trial.model, neededEvidence).catch((error) => {
      if (!(error instanceof FailedFit)) throw error;
    });
    if (!passed) continue;
    accepted.add(keyOf(trial.proposal.s, trial.proposal.added[0]));
    return updateSensors(passed, (sensor, s) => (s === trial.proposal.s ? joinWanders(sensor) : undefined));
  }
  return undefined;
}

/** The first proposal of each form. */
function distinct(proposals: readonly Proposal[]): Proposal[] {
  const forms = proposals.map(({ added }) =>
    added.map(({ type, fromS, toS }) => [type, fromS > -Infinity, toS < Infinity]).join(),
  );
  return proposals.filter((_, n) => forms.indexOf(forms[n]) === n);
}

/** Fits a proposal on some of its sensor's strokes. Returns the model with what passes the test, if anything does. */
async function tryOut(
  { context, reports }: Solver,
  fitted: Fitted,
  unixS: Float64Array,
  { s, added, wanderUs }: Proposal,
  proposed: Model,
  neededEvidence: number,
): Promise<Model | undefined> {
  const before = fitted.sums.round.model;
  const strokes = strokesOf(fitted, unixS, s, added.at(-1)!);
  const timeNs = wanderUs ? reports.timeNs.map((ns, i) => ns - 1000 * (wanderUs.get(i) ?? 0)) : reports.timeNs;
  const solver = new Solver(context, selectReports({ ...reports, timeNs }, strokes), { places: fitted.paths.places });
  // A sensor's strokes say too little about the rest of a large network, which its fault has hardly moved.
  const isAlone =
    before.envelope &&
    proposed.sensors.every((sensor, other) => other === s || sensor.blocks === before.sensors[other].blocks);
  const scope = { ...fitted.sums.round.scope, ...(isAlone && { sensor: s }) };
  const known = new Set(
    before.sensors.flatMap(({ blocks }, other) => blocks.slice(FIRST_FAULT).map((block) => keyOf(other, block))),
  );
  const needed: Needed = (other, block) => (known.has(keyOf(other, block)) ? 0 : neededEvidence);

  // A wander has no values to fit. It is tried by taking the clock's smoothed error out of the reports.
  const start = updateSensors(proposed, ({ blocks }, other) =>
    wanderUs && other === s ? { blocks: blocks.slice(0, -1) } : undefined,
  );
  const trial = await solver.solve(restartFit(fitted.fit, start, { scope }), TRIAL_ROUNDS);
  // The test of a single block is linear. A sensor that the trial moves to its mirror image would pass that, though its
  // residuals hardly change. So the proposal as a whole is first tested by how they really changed.
  const changeOf = (k: number, i: number, kind: Kind): number => {
    const earlier = fitted.batch.residuals[RESIDUAL[kind]][reports.start[strokes[k]] + i - solver.reports.start[k]];
    return earlier - trial.batch.residuals[RESIDUAL[kind]][i] || 0;
  };
  const effect = { s, block: added.at(-1)!, changeOf, priorGain: 0 };
  const evidence = weighEvidence(context.setup, trial, secondsOf(solver, trial), effect);
  if (evidence < (wanderUs ? 1 : KEEPING_EVIDENCE) * neededEvidence) return undefined;
  if (wanderUs) {
    return updateSensors(trial.fit.round.model, ({ blocks }, other) =>
      other === s ? { blocks: [...blocks, ...added] } : undefined,
    );
  }
  const { model } = (await dropUnreal(solver, trial, needed, TRIAL_ROUNDS)).fit.round;
  return hasNewBlocks(model, needed) ? model : undefined;
}

/**
 * A wander begins too gently to be dated, and may be found piece by piece. So a clock's newest passing fault joins those
 * that are close to it.
 */
function joinWanders(sensor: SensorModel): SensorModel {
  const newest = sensor.blocks.at(-1)!;
  const isNear = ({ fromS, toS }: Block): boolean =>
    Math.max(fromS - newest.toS, newest.fromS - toS) < Math.max(toS - fromS, newest.toS - newest.fromS) / 2;
  const parts = sensor.blocks.filter((block) => isPassingClock(block) && isNear(block));
  if (!isPassingClock(newest) || parts.length < 2) return sensor;
  return { ...sensor, blocks: [...sensor.blocks.filter((block) => !parts.includes(block)), wanderOver(parts)] };
}
