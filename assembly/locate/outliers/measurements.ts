// One stroke's measurements as the consensus takes them: first its times, and then its bearings.
import { SKEW, SLACK_RAD, TOLERANCE_SIGMAS } from '../../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { firstReport, get, reportCount } from '../../access';
import { reports_timeNs } from '../../columns';
import { both, first, min } from '../../lanes';
import { metresPerNs, slack, Station } from '../../network';
import { Row, StrokePair } from '../stroke-pair';

@unmanaged
export class Measurement {
  /** A time as a range, with no origin; 0 for a bearing. */
  range: f64;
  /** See `consensusWeight` in src/engine/tolerances.ts. */
  weight: f64;
  /** The address of its lane of its row. */
  row: usize;
  station: Station;
  report: i32;
  private padding: u32;

  get skewRank(): f64 {
    return this.station.x + SKEW * (this.station.y + SKEW * this.station.z);
  }
}

const measurements = heap.alloc(2 * <usize>MAX_REPORTS_PER_STROKE * offsetof<Measurement>());
export let times = 0;
export let count = 0;

export function measurementAt(i: i32): Measurement {
  return changetype<Measurement>(measurements + <usize>i * offsetof<Measurement>());
}

/** Lists stroke k, which is in one lane of a pair. */
export function listMeasurements(strokes: StrokePair, own: i32, k: i32): void {
  const reports = reportCount(k);
  const timesNs = reports_timeNs + 8 * firstReport(k);
  const mostTimeWeight = 1 / (slack * slack);
  let listed = 0;
  for (let i = 0, row = strokes.first; i < reports; i++, row = row.next) {
    if (!(weightOf(row, own, offsetof<Row>('givenTimeWeight')) > 0)) continue;
    const time = measurementAt(listed++);
    fill(time, row, own, i, offsetof<Row>('givenTimeWeight'), mostTimeWeight);
    time.range = (get<f64>(timesNs, i) - time.station.clockNs) * metresPerNs;
  }
  times = listed;
  for (let i = 0, row = strokes.first; strokes.hasBearings && i < reports; i++, row = row.next) {
    if (!(weightOf(row, own, offsetof<Row>('givenBearingWeight')) > 0)) continue;
    const bearing = measurementAt(listed++);
    fill(bearing, row, own, i, offsetof<Row>('givenBearingWeight'), 1 / (SLACK_RAD * SLACK_RAD));
    bearing.range = 0;
  }
  count = listed;
}

function weightOf(row: Row, own: i32, offset: usize): f64 {
  return load<f64>(changetype<usize>(row) + 8 * own + offset);
}

/** @inline */
function fill(measurement: Measurement, row: Row, own: i32, report: i32, weightAt: usize, mostWeight: f64): void {
  measurement.row = changetype<usize>(row) + 8 * own;
  measurement.station = load<Station>(changetype<usize>(row) + 4 * own, offsetof<Row>('station0'));
  measurement.report = report;
  const weight = weightOf(row, own, weightAt) * (1 / (TOLERANCE_SIGMAS * TOLERANCE_SIGMAS));
  measurement.weight = first(min(both(weight), both(mostWeight)));
}
