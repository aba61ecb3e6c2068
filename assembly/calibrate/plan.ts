// The kernel's copy of a SumsPlan (src/engine/sums.ts). The host assigns each global by name.
/* eslint-disable prefer-const -- the host assigns these */

// The addresses of the plan's tables.
export let firstColumn: usize = 0;
export let firstHarmonic: usize = 0;
export let perSigma: usize = 0;
export let directions: usize = 0;
export let tileAt: usize = 0;

export let usPerM: f64 = 0;
export let stretchedUsPerM: f64 = 0;
export let bearingsLocate: bool = false;
export let eliminate: bool = false;

// The addresses of the Sums, and the length of a row of each matrix.
export let normal: usize = 0;
export let coupling: usize = 0;
export let squares: usize = 0;
export let normalBytes: usize = 0;
export let couplingBytes: usize = 0;

// The addresses of a chunk's weights and segments, and of the work space for strokes' records.
export let weight: usize = 0;
export let matrixWeight: usize = 0;
export let kindFactor: usize = 0;
export let faultRows: usize = 0;
export let segment: usize = 0;
export let records: usize = 0;
// The address of a list with each segment's last record that waits for `addWaitingPairs`, or 0, and its length.
export let lastWaiting: usize = 0;
export let segments: i32 = 0;
