// The kernel's copy of a SumsPlan (src/engine/sums.ts), and where the host has put its tables and its sums.
export let firstColumn: usize = 0;
export let perSigma: usize = 0;
export let directions: usize = 0;
export let normal: usize = 0;
export let coupling: usize = 0;
export let squares: usize = 0;
/** A chunk's weights and blocks, and the work space for one stroke. */
export let weight: usize = 0;
export let block: usize = 0;
export let records: usize = 0;

/** The length of a row of each matrix. */
export let normalBytes: usize = 0;
export let couplingBytes: usize = 0;
export let usPerM: f64 = 0;
export let stretchedUsPerM: f64 = 0;
export let bearingsLocate: bool = false;
export let eliminate: bool = false;

export function setSumsTables(firstColumnAt: usize, perSigmaAt: usize, directionsAt: usize): void {
  firstColumn = firstColumnAt;
  perSigma = perSigmaAt;
  directions = directionsAt;
}

export function setSumsOutput(
  normalAt: usize,
  columns: usize,
  couplingAt: usize,
  groups: usize,
  squaresAt: usize,
): void {
  normal = normalAt;
  normalBytes = 8 * columns;
  coupling = couplingAt;
  couplingBytes = 8 * groups;
  squares = squaresAt;
}

export function setSumsWork(weightAt: usize, blockAt: usize, recordsAt: usize): void {
  weight = weightAt;
  block = blockAt;
  records = recordsAt;
}

export function setSumsChoices(plain: f64, stretched: f64, byBearings: bool, eliminating: bool): void {
  usPerM = plain;
  stretchedUsPerM = stretched;
  bearingsLocate = byBearings;
  eliminate = eliminating;
}
