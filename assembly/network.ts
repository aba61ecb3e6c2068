// The stations, prepared from the settings for locating.
import { SLACK_NS } from '../src/engine/tolerances';
import { MAX_HARMONICS } from '../src/model/limits';
import { setEarth } from './geodesy/earth';
import { scaleBearingFade } from './geodesy/path-geometry';
import { Method, Path } from './options';
import { newRecord, Region } from './records';
import * as settings from './settings';
import { RAD_PER_DEG } from './trig';

/** Times are solved as ranges: metres that the signal travels in that time. */
export let metresPerNs: f64 = 0;
/** `SLACK_NS` as a range. */
export let slack: f64 = 0;

/**
 * A sensor. locate/load.ts reads its first fields two at a time. Its harmonics follow it in memory, each as a sine's
 * and a cosine's amplitude in half turns.
 */
@unmanaged
export class Station {
  x: f64;
  y: f64;
  z: f64;
  clockNs: f64;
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
  northZ: f64;
  height: f64;
  harmonics: i32;
  index: i32;
  /** The polynomials that correct its bearings: see locate/geometry/bearings.ts. */
  piecesPerDeg: f64;
  firstPiece: i32;
  lastPiece: i32;
  private padding: f64;
}

const STATION_BYTES: usize = offsetof<Station>() + 16 * <usize>MAX_HARMONICS;
const region = newRecord<Region>();
let stations: usize = 0;

export function stationAt(index: i32): Station {
  return changetype<Station>(stations + <usize>index * STATION_BYTES);
}
export function harmonicAddress(station: Station, j: i32): usize {
  return changetype<usize>(station) + offsetof<Station>() + 16 * <usize>j;
}

/** The next double to read from the host's table of stations. */
let cursor: usize = 0;

function next(): f64 {
  cursor += 8;
  return load<f64>(cursor - 8);
}

export function prepareStations(): void {
  setEarth(settings.earthRadius, settings.earthFlattening, settings.path != Path.LineOfSight);
  scaleBearingFade(settings.scale);
  metresPerNs = settings.speed / (1 + settings.stretch) / 1e9;
  slack = SLACK_NS * metresPerNs * settings.scale;
  stations = region.reserve(<usize>settings.stationCount * STATION_BYTES);
  cursor = settings.stationTable;
  for (let i = 0; i < settings.stationCount; i++) readStation(i);
}

/** `stationValues` in src/engine/wasm/locate.ts writes the values in this order. */
function readStation(index: i32): void {
  const station = stationAt(index);
  station.index = index;
  station.x = next();
  station.y = next();
  station.z = next();
  station.height = next();
  station.eastX = next();
  station.eastY = next();
  station.northX = next();
  station.northY = next();
  station.northZ = next();
  const sigmaM = 1000 * next() * metresPerNs;
  const sigmaRad = next() * RAD_PER_DEG;
  station.timeWeight = settings.method == Method.Angle ? 0 : 1 / (sigmaM * sigmaM);
  station.bearingWeight = settings.method == Method.Time ? 0 : 1 / (sigmaRad * sigmaRad);
  station.bearingScale = next() / 180;
  station.rotation = next() / 180;
  station.clockNs = 1000 * next();
  station.harmonics = <i32>next();
  for (let j = 0; j < 2 * station.harmonics; j++) store<f64>(harmonicAddress(station, 0) + 8 * j, next() / 180);
}
