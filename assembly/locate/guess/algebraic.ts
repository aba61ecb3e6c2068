// The algebraic first guess. src/engine/reference/first-guess.ts derives it, and guess.ts names its terms.
import { SAME_PLACE_M, SECOND_ROOT_MISFIT, SECOND_ROOT_RATIO } from '../../../src/engine/tolerances';
import { TINY } from '../../../src/geodesy/tolerances';
import { b, e2 } from '../../geodesy/earth';
import {
  above,
  abs,
  atMost,
  below,
  both,
  equal,
  finite,
  first,
  max,
  min,
  pair,
  pick,
  positive,
  second,
  sqrt,
  square,
  unless,
} from '../../lanes';
import { Path } from '../../options';
import { delayTables, path, scale } from '../../settings';
import { lookUpRoughDelays } from '../geometry/delays';
import { pairAt } from '../group';
import { StrokePair } from '../stroke-pair';
import { Guess } from './guess';
import { findOrigin, originRow, placeOrigin } from './starts';

/** Fills in the guess of each of the first `count` pairs. */
export function guessGroup(count: i32): void {
  for (let i = 0; i < count; i++) findOrigin(pairAt(i));
  for (let i = 0; i < count; i++) placeOrigin(pairAt(i));
  for (let i = 0; delayTables && i < count; i++) lookUpRoughDelays(pairAt(i));
  for (let i = 0; i < count; i++) writeEquations(pairAt(i));
  for (let i = 0; i < count; i++) sumTimeEquations(pairAt(i));
  for (let i = 0; i < count; i++) addBearingEquations(pairAt(i));
  for (let i = 0; i < count; i++) findSolutionLine(pairAt(i).guess);
  for (let i = 0; i < count; i++) findRoots(pairAt(i).guess);
  for (let i = 0; i < count; i++) chooseStarts(pairAt(i).guess);
}

function findRoots(m: Guess): void {
  const a = square(m.looseX) + square(m.looseY) - square(m.looseT);
  const half = m.baseX * m.looseX + m.baseY * m.looseY - m.baseT * m.looseT;
  const c = square(m.baseX) + square(m.baseY) - square(m.baseT) + m.height2;
  const discriminant = half * half - a * c;
  const root = sqrt(max(discriminant, both(0)));
  const q = -(half + pick(below(half, both(0)), -root, root));
  m.root1 = q / a;
  m.root2 = pick(positive(discriminant), c / q, m.root1);
  const pullX = m.xx * m.looseX + m.xy * m.looseY + m.xt * m.looseT;
  const pullY = m.xy * m.looseX + m.yy * m.looseY + m.yt * m.looseT;
  const pullT = m.xt * m.looseX + m.yt * m.looseY + m.tt * m.looseT;
  m.free =
    (m.gX * m.looseX + m.gY * m.looseY + m.gT * m.looseT - (m.baseX * pullX + m.baseY * pullY + m.baseT * pullT)) /
    (m.looseX * pullX + m.looseY * pullY + m.looseT * pullT);
}

function chooseStarts(m: Guess): void {
  const root1 = m.root1;
  const root2 = m.root2;
  const free = m.free;
  const misfit1 = misfit(m, root1);
  const misfit2 = misfit(m, root2);
  const least = min(min(misfit1, misfit2), misfit(m, free));
  const best = pick(equal(misfit1, least), root1, pick(equal(misfit2, least), root2, free));
  const otherIs1 = above(abs(root1 - best), abs(root2 - best));
  const other = pick(otherIs1, root1, root2);
  const otherMisfit = pick(otherIs1, misfit1, misfit2);

  const apart = above(square(other - best) * (square(m.looseX) + square(m.looseY)), square(both(SAME_PLACE_M * scale)));
  m.hasSecond = finite(otherMisfit) & positive(m.baseT + other * m.looseT) & apart;
  m.secondMayFit = m.hasSecond & below(otherMisfit, both(SECOND_ROOT_MISFIT) + both(SECOND_ROOT_RATIO) * least);
  m.firstEast = (m.baseX + best * m.looseX) & finite(least);
  m.firstNorth = (m.baseY + best * m.looseY) & finite(least);
  m.secondEast = m.baseX + other * m.looseX;
  m.secondNorth = m.baseY + other * m.looseY;
}

/** Writes each measurement's equation into its row. What every row needs is read once, to stay in registers. */
function writeEquations(strokes: StrokePair): void {
  const m = strokes.guess;
  const end = strokes.end;
  const straight = path == Path.LineOfSight;
  const height = strokes.height - m.height;
  const x = m.x,
    y = m.y,
    z = m.z;
  const eastX = m.eastX,
    eastY = m.eastY,
    northX = m.northX,
    northY = m.northY,
    northZ = m.northZ;
  const withBearings = strokes.hasBearings;
  let baselines2 = both(0);
  let row = strokes.first;
  do {
    const dx = row.x - x;
    const dy = row.y - y;
    const dz = row.z - z;
    const baseline2 = dx * dx + dy * dy + dz * dz;
    baselines2 = baselines2 + unless(row.unused, baseline2);
    row.equationX = dx * eastX + dy * eastY;
    row.equationY = dx * northX + dy * northY + dz * northZ;
    row.rightSide = baseline2;
    if (withBearings) {
      const leftX = row.leftX;
      const leftY = row.leftY;
      const leftZ = row.leftZ;
      row.lineSide = dx * leftX + dy * leftY + dz * leftZ;
      row.lineX = leftX * eastX + leftY * eastY;
      row.lineY = leftX * northX + leftY * northY + leftZ * northZ;
    }
  } while ((row = row.next) != end);
  for (row = strokes.first; straight && row != end; row = row.next) {
    row.rightSide = row.rightSide - (height + height) * m.up(row.x - m.x, row.y - m.y, row.z - m.z);
  }
  m.meanBaseline2 = baselines2 / strokes.sensors + both(TINY);
  m.height2 = height * height;

  const perRadius = both(straight ? 0 : 1) / (b * (both(1) + e2 * square(m.upZ)));
  const isDelayed = delayTables != 0;
  let originRange = m.range;
  if (isDelayed)
    originRange = originRange - pair(first(originRow(strokes, 0).roughDelay), second(originRow(strokes, 1).roughDelay));
  row = strokes.first;
  do {
    const lag = ((isDelayed ? row.range - row.roughDelay : row.range) - originRange) & positive(row.timeWeight);
    const u = square(lag * perRadius);
    const chord = chordOfLag(lag, u);
    row.equationT = halfChordOfLag(chord, u);
    row.rightSide = (row.rightSide - chord * chord) * both(0.5);
  } while ((row = row.next) != end);
}

/** Series for 2 R sin(lag / 2R), and from that for R sin(lag / R), in u = (lag / R)^2. */
export function chordOfLag(lag: v128, u: v128): v128 {
  return lag * (both(1) - u * (both(1.0 / 24) - u * both(1.0 / 1920)));
}
export function halfChordOfLag(chord: v128, u: v128): v128 {
  return chord * (both(1) - u * (both(1.0 / 8) - u * both(1.0 / 384)));
}

function sumTimeEquations(strokes: StrokePair): void {
  const m = strokes.guess;
  const zero = both(0);
  let xx = zero,
    xy = zero,
    xt = zero,
    yy = zero,
    yt = zero,
    tt = zero;
  let gX = zero,
    gY = zero,
    gT = zero,
    rightSide2 = zero;
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const weight = row.timeWeight;
    const x = row.equationX;
    const y = row.equationY;
    const t = row.equationT;
    const rightSide = row.rightSide;
    const wx = weight * x;
    xx = xx + wx * x;
    xy = xy + wx * y;
    xt = xt + wx * t;
    gX = gX + wx * rightSide;
    const wy = weight * y;
    yy = yy + wy * y;
    yt = yt + wy * t;
    gY = gY + wy * rightSide;
    const wt = weight * t;
    tt = tt + wt * t;
    gT = gT + wt * rightSide;
    rightSide2 = rightSide2 + weight * rightSide * rightSide;
  }
  m.xx = xx;
  m.xy = xy;
  m.xt = xt;
  m.yy = yy;
  m.yt = yt;
  m.tt = tt;
  m.gX = gX;
  m.gY = gY;
  m.gT = gT;
  m.rightSide2 = rightSide2;
}

function addBearingEquations(strokes: StrokePair): void {
  if (!strokes.hasBearings) return;
  const m = strokes.guess;
  let xx = m.xx,
    xy = m.xy,
    yy = m.yy,
    gX = m.gX,
    gY = m.gY,
    rightSide2 = m.rightSide2;
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const x = row.lineX;
    const y = row.lineY;
    const rightSide = row.lineSide;
    const weight = row.bearingWeight;
    const wx = weight * x;
    const wy = weight * y;
    xx = xx + wx * x;
    xy = xy + wx * y;
    yy = yy + wy * y;
    gX = gX + wx * rightSide;
    gY = gY + wy * rightSide;
    rightSide2 = rightSide2 + weight * rightSide * rightSide;
  }
  m.xx = xx;
  m.xy = xy;
  m.yy = yy;
  m.gX = gX;
  m.gY = gY;
  m.rightSide2 = rightSide2;
}

/** Solves the best-conditioned pair of unknowns (i, j) in terms of the third, k, which is t, x or y. */
function findSolutionLine(m: Guess): void {
  const minorX = m.yy * m.tt - m.yt * m.yt;
  const minorY = m.xx * m.tt - m.xt * m.xt;
  const minorT = m.xx * m.yy - m.xy * m.xy;
  const isT = atMost(minorX, minorT) & atMost(minorY, minorT);
  const isX = atMost(minorY, minorX);
  const ii = byPivot(isT, isX, m.xx, m.yy, m.tt);
  const jj = byPivot(isT, isX, m.yy, m.tt, m.xx);
  const ij = byPivot(isT, isX, m.xy, m.yt, m.xt);
  const ik = byPivot(isT, isX, m.xt, m.xy, m.yt);
  const jk = byPivot(isT, isX, m.yt, m.xt, m.xy);
  const gI = byPivot(isT, isX, m.gX, m.gY, m.gT);
  const gJ = byPivot(isT, isX, m.gY, m.gT, m.gX);
  const perMinor = both(1) / (ii * jj - ij * ij);
  const baseI = (jj * gI - ij * gJ) * perMinor;
  const baseJ = (ii * gJ - ij * gI) * perMinor;
  const looseI = (ij * jk - jj * ik) * perMinor;
  const looseJ = (ij * ik - ii * jk) * perMinor;
  m.baseX = byPivot(isT, isX, baseI, both(0), baseJ);
  m.baseY = byPivot(isT, isX, baseJ, baseI, both(0));
  m.baseT = byPivot(isT, isX, both(0), baseJ, baseI);
  m.looseX = byPivot(isT, isX, looseI, both(1), looseJ);
  m.looseY = byPivot(isT, isX, looseJ, looseI, both(1));
  m.looseT = byPivot(isT, isX, both(1), looseJ, looseI);
}

function byPivot(isT: v128, isX: v128, ifT: v128, ifX: v128, ifY: v128): v128 {
  return pick(isT, ifT, pick(isX, ifX, ifY));
}

/** About the chi-square at a point of the line; infinite for NaN. @inline */
function misfit(m: Guess, s: v128): v128 {
  const x = m.baseX + s * m.looseX;
  const y = m.baseY + s * m.looseY;
  const t2 = x * x + y * y + m.height2;
  const t = sqrt(t2);
  // Rounding decides between two roots that both fit exactly, so these terms keep the reference's order.
  const two = both(2);
  const squares =
    x * (m.xx * x + two * (m.xy * y + m.xt * t - m.gX)) +
    y * (m.yy * y + two * (m.yt * t - m.gY)) +
    t * (m.tt * t - two * m.gT);
  return min(both(Infinity), abs(squares + m.rightSide2) / (t2 + m.meanBaseline2));
}
