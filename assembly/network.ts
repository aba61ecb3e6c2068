// The settings and sensors of the job at hand. The host sets them through these functions and knows no layout.
import { MAX_HARMONICS } from '../src/model/limits';
import { setEarth } from './geodesy/earth';
import { RAD_PER_DEG } from './trig';

// Each option's values, in the order of src/model/options.ts.
export const enum Method {
  Both,
  Angle,
  Time,
}
export const enum Path {
  NormalSection,
  Geodesic,
  LineOfSight,
}
export const enum SolverKind {
  GaussNewton,
  LevenbergMarquardt,
}
export const enum FirstGuess {
  Algebraic,
  Centroid,
  FirstSensor,
}

export let method = Method.Both;
export let path = Path.NormalSection;
export let solverKind = SolverKind.GaussNewton;
export let firstGuess = FirstGuess.Algebraic;
export let reject = true;
export let bearingAmbiguity = false;
export let stretch: f64 = 0;
/** Times are solved as ranges: metres that the signal travels in that time. */
export let metresPerNs: f64 = 0;

/** A sensor. Its harmonics follow it in memory, each as a sine's and a cosine's amplitude in half turns. */
@unmanaged
export class Station {
  x: f64;
  y: f64;
  z: f64;
  northZ: f64;
  eastX: f64;
  eastY: f64;
  northX: f64;
  northY: f64;
  /** One over the variance; 0 where the method does not use the measurement. */
  timeWeight: f64;
  bearingWeight: f64;
  /** Half turns for each measured degree: negative if mirrored. */
  bearingScale: f64;
  rotation: f64;
  clockNs: f64;
  height: f64;
  harmonics: i32;
  index: i32;
  /** Its compass in pieces: see locate/bearings.ts. */
  piecesPerDeg: f64;
  pieces: usize;
  lastPiece: i32;
  private padding: f64;
}

export const STATION_BYTES: usize = offsetof<Station>() + 16 * <usize>MAX_HARMONICS;
let stations: usize = 0;

export function stationAt(index: i32): Station {
  return changetype<Station>(stations + <usize>index * STATION_BYTES);
}
export function harmonicAddress(station: Station, j: i32): usize {
  return changetype<usize>(station) + offsetof<Station>() + 16 * <usize>j;
}

/** Call after `setChoices`. */
export function setEarthAndSpeed(a: f64, f: f64, speed: f64, pathStretch: f64): void {
  setEarth(a, f, path != Path.LineOfSight);
  stretch = pathStretch;
  metresPerNs = speed / (1 + pathStretch) / 1e9;
}

export function setChoices(m: Method, p: Path, s: SolverKind, g: FirstGuess, rejecting: bool, ambiguous: bool): void {
  method = m;
  path = p;
  solverKind = s;
  firstGuess = g;
  reject = rejecting;
  bearingAmbiguity = ambiguous;
}

/** Clears room for `count` stations of STATION_BYTES each. Call after `setEarthAndSpeed`. */
export function setStations(address: usize, count: i32): void {
  stations = address;
  memory.fill(address, 0, <usize>count * STATION_BYTES);
}

export function setStationSite(
  index: i32,
  x: f64,
  y: f64,
  z: f64,
  height: f64,
  eastX: f64,
  eastY: f64,
  northX: f64,
  northY: f64,
  northZ: f64,
): void {
  const station = stationAt(index);
  station.index = index;
  station.x = x;
  station.y = y;
  station.z = z;
  station.height = height;
  station.eastX = eastX;
  station.eastY = eastY;
  station.northX = northX;
  station.northY = northY;
  station.northZ = northZ;
}

export function setStationModel(
  index: i32,
  sigmaAngleDeg: f64,
  sigmaTimeUs: f64,
  mirrored: bool,
  rotationDeg: f64,
  clockOffsetUs: f64,
): void {
  const station = stationAt(index);
  const sigmaM = 1000 * sigmaTimeUs * metresPerNs;
  const sigmaRad = sigmaAngleDeg * RAD_PER_DEG;
  station.timeWeight = method == Method.Angle ? 0 : 1 / (sigmaM * sigmaM);
  station.bearingWeight = method == Method.Time ? 0 : 1 / (sigmaRad * sigmaRad);
  station.bearingScale = (mirrored ? -1.0 : 1.0) / 180;
  station.rotation = rotationDeg / 180;
  station.clockNs = 1000 * clockOffsetUs;
}

export function addStationHarmonic(index: i32, sinDeg: f64, cosDeg: f64): void {
  const station = stationAt(index);
  v128.store(harmonicAddress(station, station.harmonics++), f64x2(sinDeg / 180, cosDeg / 180));
}
