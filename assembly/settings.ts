// The kernel's copy of a Network (src/engine/network.ts). The host assigns each global by name.
/* eslint-disable prefer-const -- the host assigns these */
import { FirstGuess, Method, Path, SolverKind } from './options';

export let method = Method.Both;
export let path = Path.NormalSection;
export let solverKind = SolverKind.GaussNewton;
export let firstGuess = FirstGuess.Algebraic;
export let reject = true;
export let hasSkyWaves = false;
export let plainFit = false;
export let scale: f64 = 1;
export let harmlessAxis: f64 = 0;
export let bearingAmbiguity = false;
export let earthRadius: f64 = 0;
export let earthFlattening: f64 = 0;
export let speed: f64 = 0;
export let stretch: f64 = 0;

/** The address of the range of amplitudes and the `variance` of the times' growth, and then of the bearings'; 0 without. */
export let growthTable: usize = 0;
/** The HeavyTails of times and of bearings; 0 without them. */
export let timeTailDof: f64 = 0;
export let timeTailScale: f64 = 0;
export let bearingTailDof: f64 = 0;
export let bearingTailScale: f64 = 0;
/** See `suspectGain` in src/engine/tolerances.ts. */
export let suspectGain: f64 = 0;
export let hasSystematicError = false;
export let systematicTimeUs: f64 = 0;
export let systematicStretch: f64 = 0;
export let systematicBearingDeg: f64 = 0;

/** The address of the settings of src/engine/cloud/tables.ts, in single precision; 0 if strokes are not classed. */
export let skySettings: usize = 0;

/** The address of the stations as a list of doubles, in the order in which network.ts reads them. */
export let stationTable: usize = 0;
export let stationCount = 0;

/** The address of the DelayTables' `values`; 0 without a stretch map. */
export let delayTables: usize = 0;
export let delayColumns = 0;
export let delayRows = 0;
export let delayReach: f64 = 0;
export let delayRefresh: f64 = 0;
/** Their `unitM`, and the address of their `rough`. */
export let delayUnit: f64 = 0;
export let roughDelays: usize = 0;
