// From a measured bearing to the cosine and sine of the true one. The paper's equations (1) and (2) take two sines, two
// cosines and a series for each report, a fifth of all the work. So each station's compass is cut into pieces, and on
// each the result is a polynomial, fitted when a bearing first falls there. It is good to 2e-9 radian, which is
// 0.6 mm at 300 km.
//
// In a piece the two lanes hold a cosine and a sine, not two strokes.
import { get, set } from '../../access';
import { fieldOf } from '../../geodesy/ecef-point';
import { both, first, firsts, pair, second, seconds } from '../../lanes';
import { harmonicAddress, Station, stationAt } from '../../network';
import { newRecord, Region } from '../../records';
import { stationCount } from '../../settings';
import { cosPi, ROUNDER, sinPi } from '../../trig';
import { Row } from '../stroke-pair';

const TERMS = 6;
/** Sixteen pieces to the wavelength of the highest harmonic reach that accuracy; a plain rotation needs 32. */
const PIECES_PER_HARMONIC = 16;
const LEAST_PIECES = 32;

/** Coefficients in t, which runs from -0.5 to 0.5 across the piece. */
@unmanaged
class Piece {
  c0: v128;
  c1: v128;
  c2: v128;
  c3: v128;
  c4: v128;
  c5: v128;

  at(t: v128): v128 {
    return this.c0 + t * this.c1 + t * t * (this.c2 + t * this.c3 + t * t * (this.c4 + t * this.c5));
  }
}

const region = newRecord<Region>();
/** All stations' pieces, and a byte for each that says whether it is fitted. */
let pieces: usize = 0;
let fitted: usize = 0;

/** Divides each station's compass into pieces, none of them fitted yet. */
export function prepareBearings(): void {
  let total = 0;
  for (let i = 0; i < stationCount; i++) {
    const station = stationAt(i);
    let count = LEAST_PIECES;
    while (count < PIECES_PER_HARMONIC * station.harmonics) count *= 2;
    station.firstPiece = total;
    station.lastPiece = count - 1;
    station.piecesPerDeg = <f64>count / 360;
    total += count;
  }
  // Aligned, no piece lies in three cache lines.
  pieces = (region.reserve(total * (offsetof<Piece>() + 1) + 32) + 31) & ~31;
  fitted = pieces + total * offsetof<Piece>();
  memory.fill(fitted, 0, total);
}

/** Sets the cosine and sine of each row's corrected bearing, with `turnDeg` added to the measured one. */
export function correctBearings(from: Row, end: Row, turnDeg: f64): void {
  const turn = both(turnDeg);
  const rounder = both(ROUNDER);
  const flags = fitted;
  // Finding the pieces in a loop of its own lets the reads of many rows overlap.
  let allFitted = 1;
  let row = from;
  do {
    const place = (row.measuredDeg + turn) * fieldOf(row.station0, row.station1, offsetof<Station>('piecesPerDeg'));
    const rounded = place + rounder;
    const index0 = indexOf(row.station0, i32x4.extract_lane(rounded, 0));
    const index1 = indexOf(row.station1, i32x4.extract_lane(rounded, 2));
    allFitted &= get<u8>(flags, index0) & get<u8>(flags, index1);
    row.inPiece = place - (rounded - rounder);
    row.entry0 = index0;
    row.entry1 = index1;
  } while ((row = row.next) != end);
  for (row = from; !allFitted && row != end; row = row.next) {
    fitPiece(row.station0, row.entry0);
    fitPiece(row.station1, row.entry1);
  }
  for (row = from; row != end; row = row.next) {
    const t = row.inPiece;
    const direction0 = pieceAt(row.entry0).at(firsts(t, t));
    const direction1 = pieceAt(row.entry1).at(seconds(t, t));
    row.cosBearing = firsts(direction0, direction1);
    row.sinBearing = seconds(direction0, direction1);
  }
}

/** The index among all pieces. Any `place` is taken round the compass. */
function indexOf(station: Station, place: i32): i32 {
  return station.firstPiece + (place & station.lastPiece);
}

function pieceAt(index: i32): Piece {
  return changetype<Piece>(pieces + offsetof<Piece>() * index);
}

/** Equations (1) and (2), in half turns. Each harmonic follows from the two before by Chebyshev's recurrence. */
function exactDirection(station: Station, measuredDeg: f64): v128 {
  const x = both(measuredDeg * station.bearingScale + station.rotation);
  const twoCos = both(2) * cosPi(x);
  let before = pair(0, 1);
  let sinCos = firsts(sinPi(x), cosPi(x));
  let siteError = both(0);
  for (let j = 0; j < station.harmonics; j++) {
    siteError = siteError + v128.load(harmonicAddress(station, j)) * sinCos;
    const next = twoCos * sinCos - before;
    before = sinCos;
    sinCos = next;
  }
  const bearing = x + both(first(siteError) + second(siteError));
  return firsts(cosPi(bearing), sinPi(bearing));
}

const nodes = heap.alloc(8 * TERMS);
for (let i = 0; i < TERMS; i++) set<f64>(nodes, i, first(cosPi(both((i + 0.5) / TERMS))) / 2);

function node(i: i32): f64 {
  return get<f64>(nodes, i);
}

function termAt(piece: Piece, i: i32): usize {
  return changetype<usize>(piece) + 16 * i;
}

/** Interpolates at Chebyshev's nodes: Newton's divided differences, then multiplied out. */
function fitPiece(station: Station, index: i32): void {
  if (get<u8>(fitted, index)) return;
  set<u8>(fitted, index, 1);
  const piece = pieceAt(index);
  for (let i = 0; i < TERMS; i++)
    v128.store(
      termAt(piece, i),
      exactDirection(station, (index - station.firstPiece + node(i)) / station.piecesPerDeg),
    );
  for (let order = 1; order < TERMS; order++) {
    for (let i = TERMS - 1; i >= order; i--) {
      const rise = v128.load(termAt(piece, i)) - v128.load(termAt(piece, i - 1));
      v128.store(termAt(piece, i), rise / both(node(i) - node(i - order)));
    }
  }
  for (let order = TERMS - 2; order >= 0; order--) {
    for (let i = order; i < TERMS - 1; i++) {
      v128.store(termAt(piece, i), v128.load(termAt(piece, i)) - both(node(order)) * v128.load(termAt(piece, i + 1)));
    }
  }
}
