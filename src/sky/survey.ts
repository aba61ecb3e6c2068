// The events from which the sky is learned: located once as ground strokes, and then weighed under any model.
import type { Engine } from '../engine/engine.js';
import type { Network } from '../engine/network.js';
import { eventsOf } from '../engine/reference/sky.js';
import { canShowHeights, packSkySettings } from '../engine/cloud/settings.js';
import { HeightFit } from '../engine/cloud/height-fit.js';
import type { Events } from '../engine/cloud/events.js';
import { range } from '../math/statistics.js';
import type { Sky } from '../model/calibration/sky.js';
import { selectReports } from '../model/reports/batches.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { allocateResiduals, Status } from '../model/strokes.js';
import { findFar } from './kinds.js';

/** The model has ten numbers, which this many events fix to a few percent. */
const MAX_EVENTS = 5000;
/** About the horizon of a cloud pulse. A limit that moved with the height would favour great heights. */
const IN_SIGHT_M = 300e3;

export interface Survey {
  readonly network: Network;
  readonly events: Events;
  /** The indices of the events that count: those with one position, near the network, and not held at a known place. */
  readonly near: readonly number[];
}

export function surveyEvents(engine: Engine, network: Network, all: ReportBatch): Survey {
  const stride = Math.max(all.count / MAX_EVENTS, 1);
  const reports = selectReports(
    all,
    range(Math.min(all.count, MAX_EVENTS)).map((n) => Math.floor(n * stride)),
  );
  const residuals = allocateResiduals(reports);
  const asGround = { ...network, sky: undefined, plainFit: false };
  const strokes = { ...engine.locate(asGround, { ...reports, cloud: undefined }, residuals), reports };
  const far = findFar(network.stations, strokes);
  const near = range(reports.count).filter(
    (k) =>
      (strokes.status[k] === Status.ok || strokes.status[k] === Status.inconsistent) &&
      Number.isNaN(reports.knownLat?.[k] ?? NaN) &&
      !far[k],
  );
  return { network, events: eventsOf(strokes, residuals), near };
}

/** For each near event, the logarithm of how much likelier its times are from a cloud pulse. */
export function weighTimes({ network, events, near }: Survey, sky: Sky): Float64Array {
  const fit = new HeightFit(packSkySettings(network, sky));
  const logRatios = new Float64Array(near.length);
  if (!canShowHeights(network)) return logRatios;
  for (let n = 0; n < near.length; n++) {
    if (Number.isNaN(events.timeNs[near[n]])) continue;
    fit.load(events, near[n]);
    if (fit.nearestM < IN_SIGHT_M) logRatios[n] = fit.compare();
  }
  return logRatios;
}
