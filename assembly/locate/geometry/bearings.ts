// From a measured bearing to the cosine and sine of the true one. The paper's equations (1) and (2) take two sines, two
// cosines and a series for each report, a fifth of all the work. So each station's compass is cut into pieces, and on
// each the result is a polynomial, fitted when a bearing first falls there. It is good to 2e-9 radian, which is
// 0.6 mm at 300 km.
//
// In a piece the two lanes hold a cosine and a sine, not two strokes.
import { get, set } from '../../access';
import { fieldOf } from '../../geodesy/ecef-point';
import { both, first, firsts, pair, pick, second, seconds } from '../../lanes';
import { harmonicAddress, Station, stationAt } from '../../network';
import { newRecord, Region } from '../../records';
import { stationCount } from '../../settings';
import { cosPi, ROUNDER, sinPi } from '../../trig';
import { Row } from '../stroke-pair';

const TERMS = 6;
/** Sixteen pieces to the wavelength of the highest harmonic reach that accuracy; a plain rotation needs 32. */
const PIECES_PER_HARMONIC = 16;
const LEAST_PIECES = 32;

/** Coefficients in t, which runs from -0.5 to 0.5 across the piece. It fills two cache lines. */
@unmanaged
class Piece {
  c0: v128;
  c1: v128;
  c2: v128;
  c3: v128;
  c4: v128;
  c5: v128;
  /** The network that it was fitted for. Checking this spares clearing the pieces for each new one. */
  generation: i32;

  at(t: v128): v128 {
    return this.c0 + t * (this.c1 + t * (this.c2 + t * (this.c3 + t * (this.c4 + t * this.c5))));
  }
}
const PIECE_BYTES: usize = 128;

let generation = 0;

/** Holds nothing but pieces, so that a stale one is always told by its generation. */
const region = newRecord<Region>();

/** Divides each station's compass into pieces, none of them fitted yet. */
export function prepareBearings(): void {
  generation++;
  let bytes: usize = 0;
  for (let i = 0; i < stationCount; i++) {
    const station = stationAt(i);
    let count = LEAST_PIECES;
    while (count < PIECES_PER_HARMONIC * station.harmonics) count *= 2;
    station.pieces = bytes;
    station.lastPiece = count - 1;
    station.piecesPerDeg = <f64>count / 360;
    bytes += PIECE_BYTES * count;
  }
  const aligned = (region.reserve(bytes + PIECE_BYTES) + PIECE_BYTES - 1) & ~(PIECE_BYTES - 1);
  for (let i = 0; i < stationCount; i++) stationAt(i).pieces += aligned;
}

/** Sets the cosine and sine of each row's corrected bearing, with `turnDeg` added to the measured one; north if none. */
export function correctBearings(from: Row, end: Row, turnDeg: f64): void {
  const turn = both(turnDeg);
  const rounder = both(ROUNDER);
  const current = generation;
  // A call from this loop would spill every register, so pieces that are not fitted yet are only noted.
  let unfitted = 0;
  for (let row = from; row != end; row = row.next) {
    const place = placeOf(row, turn);
    const rounded = place + rounder;
    const t = place - (rounded - rounder);
    const piece0 = pieceAt(row.station0, i32x4.extract_lane(rounded, 0));
    const piece1 = pieceAt(row.station1, i32x4.extract_lane(rounded, 2));
    unfitted |= (piece0.generation ^ current) | (piece1.generation ^ current);
    const direction0 = piece0.at(firsts(t, t));
    const direction1 = piece1.at(seconds(t, t));
    row.cosBearing = pick(row.hasBearing, firsts(direction0, direction1), both(1));
    row.sinBearing = seconds(direction0, direction1) & row.hasBearing;
  }
  if (!unfitted) return;
  for (let row = from; row != end; row = row.next) {
    const rounded = placeOf(row, turn) + rounder;
    fitPiece(row.station0, i32x4.extract_lane(rounded, 0));
    fitPiece(row.station1, i32x4.extract_lane(rounded, 2));
  }
  correctBearings(from, end, turnDeg);
}

/** The measured bearings, in pieces from north. */
function placeOf(row: Row, turnDeg: v128): v128 {
  return (row.measuredDeg + turnDeg) * fieldOf(row.station0, row.station1, offsetof<Station>('piecesPerDeg'));
}

/** Any index is taken round the compass. */
function pieceAt(station: Station, index: i32): Piece {
  return changetype<Piece>(station.pieces + PIECE_BYTES * (index & station.lastPiece));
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
function fitPiece(station: Station, place: i32): void {
  const index = place & station.lastPiece;
  const piece = pieceAt(station, index);
  if (piece.generation == generation) return;
  for (let i = 0; i < TERMS; i++)
    v128.store(termAt(piece, i), exactDirection(station, (index + node(i)) / station.piecesPerDeg));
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
  piece.generation = generation;
}
