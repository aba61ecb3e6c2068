import { linearise } from '../../engine/reference/equations.js';
import { PositionFit } from '../../engine/reference/position-fit.js';
import { whiten } from '../../engine/reference/solver.js';
import type { Stroke } from '../../engine/reference/stroke.js';
import type { Linearisation } from '../../model/custom-solver.js';
import { SfericError } from '../../model/errors.js';
import type { StepProblem, StepSolver } from './hooks.js';

/** Gives a step solver the operations that the built-in descent is made of. It allocates nothing while it solves. */
export class Steps implements StepProblem {
  here: PositionFit;
  private readonly trial: PositionFit;
  private evaluated: PositionFit;
  /** By the number of measurements. */
  private readonly arrays: Linearisation[] = [];

  constructor(private readonly stroke: Stroke) {
    this.here = this.evaluated = this.trial = new PositionFit(stroke.known.earth);
  }

  run(solver: StepSolver, fit: PositionFit): void {
    this.here = this.evaluated = fit;
    const steps = solver(this);
    if (steps !== undefined && !(Number.isInteger(steps) && steps >= 0)) {
      throw new SfericError('its stepSolver must return the number of iterations, or undefined to give up');
    }
    fit.steps = steps ?? 0;
    fit.converged = steps !== undefined && fit.chi2 < Infinity;
  }

  tryStep(eastM: number, northM: number): PositionFit {
    this.place(this.trial, eastM, northM);
    linearise(this.stroke, this.trial);
    return (this.evaluated = this.trial);
  }

  accept(): void {
    if (this.evaluated !== this.trial) throw new SfericError('its stepSolver called accept before tryStep');
    this.here.copy(this.trial);
  }

  finish(eastM: number, northM: number): void {
    const { chi2, nEE, nEN, nNN, gE, gN } = this.here;
    const gain = eastM * (2 * gE - nEE * eastM - 2 * nEN * northM) + northM * (2 * gN - nNN * northM);
    this.place(this.here, eastM, northM);
    this.here.chi2 = Math.max(chi2 - gain, 0);
  }

  linearisation(): Linearisation {
    const count = this.stroke.times + this.stroke.bearings;
    return (this.arrays[count] = whiten(this.stroke, this.evaluated, this.arrays[count]));
  }

  private place(fit: PositionFit, eastM: number, northM: number): void {
    const { here } = this;
    fit.point.setStep(here.point, eastM, northM);
    fit.impactM = here.impactM - eastM * here.meanByEast - northM * here.meanByNorth;
  }
}
