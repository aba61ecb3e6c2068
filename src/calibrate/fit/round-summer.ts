// Sums one round, with each measurement weighted by the errors that it shares with others from its place.
//
// The engine takes one weight for each stroke. Where times and bearings need different weights, as over mountains, the
// stroke gets the higher, and the other kind's sigmas are raised to match. Those are not the sigmas of single
// measurements, so a second, narrow set of sums is kept for estimating the sigmas.
import { createEngine } from '../../engine/create-engine.js';
import type { Engine } from '../../engine/engine.js';
import { Projection } from '../../engine/reference/accumulate-projection.js';
import type { Accumulator, SumsPlan, WeightedStrokes } from '../../engine/sums.js';
import { sum } from '../../math/statistics.js';
import { MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import { BEARING, KINDS, RESIDUAL, SIGMA, TIME } from '../model.js';
import { isKnown } from '../sampling/known-strokes.js';
import { placeFinder } from '../sampling/places.js';
import type { FitContext } from './model-locator.js';
import { pathKey } from './place-errors.js';
import { planOf, type Round } from './plan.js';
import type { PlaceSums, WeighedStrokes } from './tally.js';

/**
 * Neighbouring places share errors too. That cannot be measured, since the fit absorbs just those errors, so this many
 * places count as one. Known strokes cannot be moved to suit a wrong fit, and need no such margin.
 */
const NEIGHBOURS = 2;
/** If the kinds' shares are within this factor, one weight serves both. */
const ALIKE_SHARES = 2;

/** An engine serves one accumulator at a time. */
const secondEngines = new WeakMap<Engine, Engine>();

export class RoundSummer {
  private readonly plan: SumsPlan;
  private readonly share: readonly number[];
  private readonly isSplit: boolean;
  private lookup?: { find: ReturnType<typeof placeFinder>; byKey: Map<number, number> };
  private open?: { all: Accumulator; narrow?: Accumulator; weights: Float64Array; independent: Float64Array };

  constructor(
    private readonly context: FitContext,
    private readonly round: Round,
  ) {
    this.plan = planOf(context.setup, round);
    const shares = round.placeErrors?.share.filter((share) => share !== undefined) ?? [];
    const highest = Math.max(0, ...shares);
    this.isSplit = highest > ALIKE_SHARES * Math.min(...shares);
    this.share = this.isSplit ? shares : [highest, highest];
  }

  /** `pathOf` gives each report's path, if it is known. Otherwise that is found from the stroke's position. */
  add(batch: WeighedStrokes, pathOf?: Int32Array): void {
    const { all, narrow, weights, independent } = (this.open ??= this.start());
    const { strokes, residuals, quality = batch.weight } = batch;
    const { start, sensor } = strokes.reports;
    const counts = this.share[TIME] + this.share[BEARING] > 0 ? this.reportCounts(batch, pathOf) : undefined;
    const weight = batch.weight.slice();
    const ofKind = KINDS.map(() => batch.weight.slice());
    for (let k = 0; counts && k < strokes.count; k++) {
      const margin = isKnown(strokes.reports, k) ? 1 : NEIGHBOURS;
      for (const kind of KINDS) {
        let total = 0;
        for (let i = start[k]; i < start[k + 1]; i++) total += 1 / (1 + margin * (counts[i] - 1) * this.share[kind]);
        ofKind[kind][k] = Math.min(weight[k], (quality[k] * total) / (start[k + 1] - start[k])) || 0;
      }
      weight[k] = Math.max(ofKind[TIME][k], ofKind[BEARING][k]);
    }
    for (const kind of this.context.setup.settings.method === 'angle' ? ([BEARING] as const) : KINDS) {
      const values = residuals[RESIDUAL[kind]];
      for (let k = 0; k < strokes.count; k++) {
        for (let i = start[k]; i < start[k + 1]; i++) {
          if (Number.isNaN(values[i]) || strokes.rejected[i] & (1 << kind)) continue;
          weights[2 * sensor[i] + kind] += weight[k];
          independent[2 * sensor[i] + kind] += ofKind[kind][k];
        }
      }
    }
    narrow?.add({ ...batch, weight });
    all.add(narrow ? this.withRaisedSigmas({ ...batch, weight }, ofKind) : { ...batch, weight });
  }

  /** The sums of what was added since the last call. */
  finish(): PlaceSums {
    const { all, narrow, weights, independent } = this.open ?? this.start();
    this.open = undefined;
    const sums = all.finish();
    const { coupling, squares } = narrow?.finish() ?? sums;
    return { normal: sums.normal, coupling, squares, weights, independent, chi2: Float64Array.of(sum(sums.squares)) };
  }

  private start(): NonNullable<RoundSummer['open']> {
    const { engine, setup } = this.context;
    const [weights, independent] = KINDS.map(() => new Float64Array(2 * setup.sensors.length));
    const open = { all: engine.accumulate(this.plan), weights, independent };
    if (!this.isSplit) return open;
    const second = secondEngines.get(engine) ?? createEngine(engine.name);
    secondEngines.set(engine, second);
    const firstColumn = this.plan.firstColumn.map((_, b) => 2 * b);
    return { ...open, narrow: second.accumulate({ ...this.plan, firstColumn }) };
  }

  /** For each report, the number of reports on its path. */
  private reportCounts({ strokes, weight }: WeightedStrokes, pathOf?: Int32Array): Float64Array {
    const { places, keys, counts, unseenCount = 1 } = this.round.placeErrors!;
    const { reports } = strokes;
    const own = new Float64Array(reports.start[reports.count]);
    if (pathOf) return own.map((_, i) => counts[pathOf[i]] ?? 1);
    const { find, byKey } = (this.lookup ??= {
      find: placeFinder(places),
      byKey: new Map(keys.map((key, p) => [key, counts[p]])),
    });
    for (let k = 0; k < strokes.count; k++) {
      if (weight[k] === 0) continue;
      const first = pathKey(reports, k, find(strokes.lat[k], strokes.lon[k]), this.context.setup.sensors.length);
      for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
        own[i] = byKey.get(first + reports.sensor[i]) ?? unseenCount;
      }
    }
    return own;
  }

  /** The strokes with each kind's weight put into its sigmas, and the residuals of the positions that those give. */
  private withRaisedSigmas(batch: WeightedStrokes, ofKind: readonly Float64Array[]): WeightedStrokes {
    const { strokes, residuals, weight } = batch;
    const { start, sensor } = strokes.reports;
    const [sigmaTimeUs, sigmaAngleDeg] = KINDS.map((kind) => {
      const given = strokes.reports[SIGMA[kind]];
      const usual = this.round.model.sensors.map((own) => own[SIGMA[kind]]);
      const sigmas = new Float64Array(start[strokes.count]);
      for (let k = 0; k < strokes.count; k++) {
        const factor = Math.sqrt(weight[k] / ofKind[kind][k]);
        for (let i = start[k]; i < start[k + 1]; i++) sigmas[i] = factor * (given?.[i] || usual[sensor[i]]);
      }
      return sigmas;
    });
    const [timeUs, bearingDeg] = KINDS.map((kind) => residuals[RESIDUAL[kind]].slice(0, start[strokes.count]));
    const raised = {
      ...batch,
      strokes: { ...strokes, reports: { ...strokes.reports, sigmaTimeUs, sigmaAngleDeg } },
      residuals: { ...residuals, timeUs, bearingDeg },
    };
    const projection = new Projection(this.plan, MAX_REPORTS_PER_STROKE);
    const { residual, perSigma } = projection;
    for (let k = 0; k < strokes.count; k++) {
      if (weight[k] === 0) continue;
      projection.load(raised, k);
      projection.project(residual);
      for (let m = 0; m < projection.size; m++) {
        if (perSigma[m] > 0) (m & 1 ? bearingDeg : timeUs)[start[k] + (m >> 1)] = residual[m] / perSigma[m];
      }
    }
    return raised;
  }
}
