// Chooses the events that fit the model: ground strokes near the network. src/sky says what each event is.
import { range } from '../../math/statistics.js';
import type { Sky } from '../../model/calibration/sky.js';
import { selectReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { countEvents, EventKind, kindsOf, sortEvents, type EventCounts } from '../../sky/index.js';
import type { Model } from '../blocks/model.js';
import { createModelLocator, type FitContext, type LocatedStrokes } from '../fit/model-locator.js';
import { shrinkSample, type Sample } from './sampler.js';

/** With fewer ground strokes near the network, and more events of other kinds, those are all that there is to fit. */
const MIN_GROUND_STROKES = 50;
/** Up to this share of the far strokes get no position, or sky waves draw them near, and so count as ground strokes. */
const MISPLACED_SHARE = 0.04;

/** How events are sorted, as plain data. */
export interface EventRule {
  readonly model: Model;
  readonly sky?: Sky;
}

export interface Chosen {
  /** Of the chosen events. */
  readonly sample: Sample;
  /** All the ground strokes, where the doubtful are not chosen. Those are the weak ones, which tell what sensors miss. */
  readonly withDoubtful?: Sample;
  /** Absent if all are chosen. */
  readonly rule?: EventRule;
  readonly counts: EventCounts;
  readonly sky?: Sky;
  /** The kind of event that had to be fitted, for want of ground strokes. */
  readonly unfit?: 'far' | 'cloud';
}

/** Returns a function that gives each event's `EventKind`. */
export function eventSorter(context: FitContext, { model, sky }: EventRule): (events: ReportBatch) => Uint8Array {
  const locator = createModelLocator(context, model);
  return (events) => sortEvents(context.engine, locator.network, locator.prepare(events), sky);
}

export function groundStrokesOf(events: ReportBatch, kinds: Uint8Array): ReportBatch {
  return selectReports(
    events,
    range(events.count).filter((k) => kinds[k] === EventKind.ground),
  );
}

/**
 * Returns a function that locates the events which the rule keeps, and adds to the count of each `EventKind`. A far
 * stroke is known by its position, so it is located like the rest and then loses its degrees of freedom.
 */
export function groundStrokeLocator(
  context: FitContext,
  model: Model,
  rule?: EventRule,
): (events: ReportBatch, counts: Float64Array) => LocatedStrokes {
  const locator = createModelLocator(context, model);
  const sorter = rule?.sky && eventSorter(context, rule);
  return (events, counts) => {
    let kinds = sorter?.(events);
    const located = locator.locate(kinds ? groundStrokesOf(events, kinds) : events);
    if (rule && !kinds) {
      kinds = kindsOf(locator.network.stations, located.strokes);
      for (let k = 0; k < kinds.length; k++) if (kinds[k] !== EventKind.ground) located.strokes.dof[k] = 0;
    }
    for (let k = 0; k < events.count; k++) counts[kinds?.[k] ?? EventKind.ground]++;
    return located;
  };
}

export function chooseEvents(context: FitContext, model: Model, all: Sample, sky?: Sky): Chosen {
  const { setup } = context;
  const sorter = eventSorter(context, { model, sky });
  // Most inputs hold nothing to leave out, which a part of the sample is enough to show.
  const small = shrinkSample(setup, all);
  let kinds = sorter(small.reports);
  if (small !== all && kinds.some((kind) => kind !== EventKind.ground)) kinds = sorter(all.reports);
  const counts = countEvents(kinds);
  const sure = counts.ground - counts.doubtful;
  const lacksGround = sure - MISPLACED_SHARE * counts.far < MIN_GROUND_STROKES;
  if (lacksGround && sky) {
    const near = chooseEvents(context, model, all);
    return { ...near, sky, unfit: near.unfit ?? (counts.cloud > counts.ground ? 'cloud' : undefined) };
  }
  if (lacksGround && counts.far > counts.ground) return { sample: small, counts, unfit: 'far' };
  if (sure === kinds.length) return { sample: small, counts, sky };
  const sampleOf = (...wanted: number[]): Sample => {
    const kept = range(kinds.length).filter((k) => wanted.includes(kinds[k]));
    const probability = all.probability.filter((_, k) => wanted.includes(kinds[k]));
    return { ...all, reports: selectReports(all.reports, kept), probability };
  };
  const withDoubtful = counts.doubtful > 0 ? sampleOf(EventKind.ground, EventKind.doubtful) : undefined;
  return { sample: shrinkSample(setup, sampleOf(EventKind.ground)), withDoubtful, rule: { model, sky }, counts, sky };
}
