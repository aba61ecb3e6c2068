// Judges each sensor on some reports, against a calibration that was fitted earlier. This is the calibration's own
// search for faults, with all of the given corrections held.
import { createEngine } from '../engine/create-engine.js';
import { changeRemover, placeStations, type Placement } from '../locate/changes.js';
import { resolveNetwork } from '../locate/network.js';
import { median } from '../math/statistics.js';
import type { Calibration } from '../model/calibration/calibration.js';
import type { FittedSensor, SensorFault } from '../model/calibration/fitted.js';
import type { LocateOptions } from '../model/options.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { wrap360 } from '../model/units.js';
import { joinCurve } from './blocks/curve.js';
import { baseBlocks, blankModel, updateSensors, type Model } from './blocks/model.js';
import { periodOf, strokeSeconds } from './blocks/to-calibration.js';
import { describeHealth } from './diagnostics/health.js';
import { FailedFit, firstFit } from './fit/fit-state.js';
import type { FitContext } from './fit/model-locator.js';
import { Solver, type Fitted } from './fit/solver.js';
import { Count } from './fit/tally.js';
import { findTypicalSigmas } from './noise/report-sigmas.js';
import { resolveSetup, type Setup } from './options.js';
import { eventSorter, groundStrokesOf } from './sampling/events.js';
import { findFaults } from './select/search.js';
import { findMirrors } from './start/screen.js';

export interface SensorJudgement {
  /** Each finding has `from` and `to`, if the reports have times. */
  readonly health: readonly SensorFault[];
  /** The ground strokes near the network that it rests on. */
  readonly strokes: number;
}

type JudgeOptions = LocateOptions & { readonly calibration: Calibration };

export async function judgeSensors(
  sensors: readonly Sensor[],
  events: ReportBatch,
  options: JudgeOptions,
): Promise<SensorJudgement> {
  const judged = await findNewFaults(sensors, events, options);
  if (!judged) return { health: [], strokes: 0 };
  const { setup, normal, fitted } = judged;
  const { fit, problem, sums } = fitted;
  const period = periodOf(setup, sums.round.model, fitted.batch);
  const health = describeHealth(setup, { model: fit.round.model, problem, offsets: [], normal });
  return {
    health: health.map((fault) => ({ ...fault, from: fault.time ?? period?.from, to: fault.to ?? period?.to })),
    strokes: sums.totals.strokes[Count.used],
  };
}

/** The fit has a block for each fault that the `normal` model lacks. Undefined if the strokes are too few. */
export async function findNewFaults(
  sensors: readonly Sensor[],
  events: ReportBatch,
  options: JudgeOptions,
): Promise<{ setup: Setup; normal: Model; fitted: Fitted } | undefined> {
  const { context, normal, reports } = holdCalibration(sensors, events, options);
  const kinds = eventSorter(context, { model: normal, sky: options.calibration.sky })(reports);
  const solver = new Solver(context, groundStrokesOf(reports, kinds));
  try {
    const start = firstFit({ model: findMirrors(context, normal, solver.reports), scope: { faultsOnly: true } });
    return { setup: context.setup, normal, fitted: await findFaults(solver, await solver.solve(start)) };
  } catch (error) {
    if (error instanceof FailedFit) return undefined;
    throw error;
  }
}

/** The calibration as a model without faults, and the reports without the changes and drifts that it knows. */
function holdCalibration(
  sensors: readonly Sensor[],
  events: ReportBatch,
  options: JudgeOptions,
): { context: FitContext; normal: Model; reports: ReportBatch } {
  const { calibration, elevation, engine } = options;
  const steady = changeRemover(sensors, calibration)(events);
  // A sensor that moved or got a new curve is taken as it was at its last report.
  const stationOf = sensors.map((_, s) => s);
  events.sensor.forEach((s, i) => (stationOf[s] = steady.sensor[i]));
  const placements = placeStations(sensors, calibration);
  const placed = stationOf.map((station) => placements[station]);
  const given = resolveSetup(
    placed.map(({ sensor }) => sensor),
    { ...options, solver: undefined, elevation: undefined },
  );
  const heldBandDeg = (s: number, measuredDeg: number): number => bandDegOf(placed[s], measuredDeg);
  const setup = { ...given, heldBandDeg, solving: { ...given.solving, elevation } };
  const isJudged = (i: number): boolean => steady.sensor[i] === stationOf[events.sensor[i]];
  const reports = {
    ...steady,
    sensor: events.sensor,
    timeNs: steady.timeNs.map((ns, i) => (isJudged(i) && knowsClock(placements[steady.sensor[i]]) ? ns : NaN)),
    bearingDeg: steady.bearingDeg.map((deg, i) =>
      isJudged(i) && knowsBearing(placements[steady.sensor[i]], deg) ? deg : NaN,
    ),
  };

  const { stations } = resolveNetwork(sensors, { ...options, sigmaAngleDeg: undefined, sigmaTimeUs: undefined });
  const unixS = strokeSeconds(setup, blankModel(setup), reports).filter(Number.isFinite);
  const { stretch = 0, stretchMap, noise } = calibration;
  const blank = { ...blankModel(setup, Math.round(median(unixS)) || 0), stretch, stretchMap, noise };
  const normal = updateSensors(blank, (_, s) => {
    const station = stations[stationOf[s]];
    const { sigmaAngleDeg = station.sigmaAngleDeg, sigmaTimeUs = station.sigmaTimeUs } = placed[s].fitted;
    const blocks = baseBlocks(station.clockOffsetUs, station.rotationDeg, joinCurve(station.sinDeg, station.cosDeg));
    return { mirrored: station.mirrored, blocks, sigmaAngleDeg, sigmaTimeUs };
  });
  const sigmas = normal.sensors.map(({ sigmaAngleDeg, sigmaTimeUs }) => ({ sigmaAngleDeg, sigmaTimeUs }));
  const typicalSigmas = findTypicalSigmas({ ...setup, given: sigmas }, reports);
  return { context: { setup, engine: createEngine(engine) }, normal: { ...normal, typicalSigmas }, reports };
}

/** A fitted calibration lacks the clock of a sensor whose times it never saw. In one written by hand, that means zero. */
function knowsClock({ fitted }: Placement): boolean {
  return fitted.clockOffsetUs !== undefined || isHandWritten(fitted);
}

/** How far off the curve may be in one direction. */
function bandDegOf({ fitted }: Placement, measuredDeg: number): number {
  const { curve, mirrored } = fitted as Partial<FittedSensor>;
  if (!curve) return isHandWritten(fitted) ? 0 : Infinity;
  return curve.bandDeg[Math.floor(wrap360(mirrored ? -measuredDeg : measuredDeg) / curve.sectorDeg)];
}

/** A bearing whose correction may be off by more than its noise would mislead about the other sensors. */
const knowsBearing = (placement: Placement, measuredDeg: number): boolean =>
  bandDegOf(placement, measuredDeg) < (placement.fitted.sigmaAngleDeg ?? Infinity);

const isHandWritten = (entry: object): boolean => Object.keys(entry).length > 0 && !('counts' in entry);
