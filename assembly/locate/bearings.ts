// From a measured bearing to the cosine and sine of the true one. The paper's equations (1) and (2) take two sines, two
// cosines and a series for each report, a fifth of all the work. So each station's compass is cut into pieces, and on
// each the result is a polynomial, fitted when a bearing first falls there. It is good to about 1e-10, or 0.03 mm at
// 300 km.
//
// Here the two lanes hold a cosine and a sine, not two strokes.
import { get, set } from '../access';
import { both, first, firsts, pair, second } from '../lanes';
import { harmonicAddress, Station, stationAt } from '../network';
import { cosPi, ROUNDER, sinPi } from '../trig';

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
}
const PIECE_BYTES: usize = 128;

let generation = 0;

/** Cuts each station's compass, once its harmonics are set. Returns the bytes that `placePieces` needs. */
export function planPieces(stationCount: i32): usize {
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
  return bytes + PIECE_BYTES;
}

/** The memory there must be new, or have held nothing but pieces. */
export function placePieces(address: usize, stationCount: i32): void {
  generation++;
  const aligned = (address + PIECE_BYTES - 1) & ~(PIECE_BYTES - 1);
  for (let i = 0; i < stationCount; i++) stationAt(i).pieces += aligned;
}

function indexOf(station: Station, rounded: f64): i32 {
  return (<i32>reinterpret<i64>(rounded)) & station.lastPiece;
}

function pieceAt(station: Station, index: i32): Piece {
  return changetype<Piece>(station.pieces + PIECE_BYTES * index);
}

/** Fits the piece that a bearing falls in, if no bearing has before. */
export function preparePiece(station: Station, measuredDeg: f64): void {
  const index = indexOf(station, measuredDeg * station.piecesPerDeg + ROUNDER);
  if (pieceAt(station, index).generation != generation) fitPiece(pieceAt(station, index), station, index);
}

/** Not 0 once `trueDirection` has met a piece that was not prepared. A call from its loop would spill every register. */
export let unprepared = 0;

export function clearUnprepared(): void {
  unprepared = 0;
}

/** The cosine and the sine of the true bearing. @inline */
export function trueDirection(station: Station, measuredDeg: f64): v128 {
  const place = measuredDeg * station.piecesPerDeg;
  const rounded = place + ROUNDER;
  const t = both(place - (rounded - ROUNDER));
  const piece = pieceAt(station, indexOf(station, rounded));
  unprepared |= piece.generation ^ generation;
  return piece.c0 + t * (piece.c1 + t * (piece.c2 + t * (piece.c3 + t * (piece.c4 + t * piece.c5))));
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
function fitPiece(piece: Piece, station: Station, index: i32): void {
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
