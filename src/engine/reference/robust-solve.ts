// Finds the measurements that agree, and their position. Each round locates the stroke by least squares from the
// measurements that are kept, and outliers.ts then revises that choice. If the first round misses so widely that its
// residuals point at nothing, consensus.ts chooses afresh. A far stroke that does not fit starts again with wider
// sigmas.
import { hasPosition, Status } from '../../model/strokes.js';
import * as tolerance from '../tolerances.js';
import { Consensus } from './consensus.js';
import { OutlierTest } from './outliers.js';
import { isElsewhere, Solution, type Search } from './search.js';
import { needsFarSigmas, type Solver } from './solver.js';
import type { Stroke } from './stroke.js';

export class RobustSolve {
  private readonly consensus: Consensus;
  private readonly outliers: OutlierTest;

  constructor(
    private readonly stroke: Stroke,
    solver: Solver,
    private readonly search: Search,
  ) {
    this.consensus = new Consensus(stroke);
    this.outliers = new OutlierTest(stroke, solver);
  }

  run(solution: Solution): void {
    this.search.descend(solution, this.mayUseConsensus);
    if (!(this.mayUseConsensus && needsFarSigmas(this.stroke, solution.best))) {
      this.chooseMeasurements(solution);
      if (!needsFarSigmas(this.stroke, solution.best)) return;
    }
    this.startAgain(solution, true);
    // An outlier may only have made it seem far.
    if (!(solution.best.nearestM > tolerance.FAR_M)) this.startAgain(solution, false);
    else if (this.stroke.network.bearingAmbiguity) this.search.tryFarSide(solution);
  }

  private startAgain(solution: Solution, withFarSigmas: boolean): void {
    this.stroke.restart(withFarSigmas);
    this.search.descend(solution, this.mayUseConsensus);
    this.chooseMeasurements(solution);
  }

  private get mayUseConsensus(): boolean {
    const { network, fixedPosition, dof } = this.stroke;
    return network.reject && !fixedPosition && dof >= tolerance.FEW_DOF;
  }

  /** Goes on from the first descent. */
  private chooseMeasurements(solution: Solution): void {
    const { stroke, search, consensus, outliers } = this;
    if (this.mayUseConsensus && search.isDoubtful(solution.best)) {
      const choices = consensus.find();
      if (choices.length > 1) return this.chooseAmong(choices, solution);
      stroke.setDropped(choices[0]);
      search.descend(solution);
    }

    // The kernel's fast path. A choice stands once the equations on which it was made need no new paths.
    let isRevised = false;
    for (let round = 0, stands = false; search.isSound(solution); round++) {
      const isDoubtful = search.isDoubtful(solution.best);
      if (isDoubtful && isRevised) break;
      if (stands || !outliers.revise(solution.best, round)) {
        if (!isDoubtful && search.isOnlyMinimum(solution.best)) return void (solution.status = Status.ok);
        break;
      }
      isRevised = true;
      if (!search.mayResume(isDoubtful)) break;
      stands = !search.resume(solution);
    }
    if (isRevised) search.descend(solution);
    search.complete(solution);
    this.settle(solution);
  }

  /** Goes on from a full search, with a full search in every round. */
  private settle(solution: Solution): void {
    for (let round = 0; this.outliers.revise(solution.best, round); round++) this.search.run(solution);
  }

  /** Solves for each choice of measurements, and takes the one of least cost. */
  private chooseAmong(choices: readonly number[][], solution: Solution): void {
    const { stroke } = this;
    const solved: { found: Solution; dropped: number[]; cost: number }[] = [];
    for (const choice of choices) {
      const found = new Solution(stroke.known.earth);
      stroke.setDropped(choice);
      this.search.run(found);
      this.settle(found);
      // The stroke will start again, so the other choices do not matter.
      if (solved.length === 0 && needsFarSigmas(stroke, found.best)) return solution.copy(found);
      solved.push({
        found,
        dropped: stroke.getDropped(),
        cost: hasPosition(found.status) ? this.outliers.cost : Infinity,
      });
    }
    const cheapest = (among: typeof solved): (typeof solved)[number] =>
      among.reduce((best, next) => (next.cost < best.cost - tolerance.TIE_CHI2 ? next : best));
    const winner = cheapest(solved);
    solution.copy(winner.found);
    stroke.setDropped(winner.dropped);
    const rivals = solved.filter(
      ({ found, cost }) =>
        cost < winner.cost + tolerance.AS_WELL_CHI2 && isElsewhere(found.best, solution.best, tolerance.PLAUSIBLE_CHI2),
    );
    if (rivals.length === 0) return;
    solution.status = Status.ambiguous;
    solution.other.copy(cheapest(rivals).found.best);
  }
}
