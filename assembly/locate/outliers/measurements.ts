// One stroke's measurements as the consensus takes them: first its times, and then its bearings.
import { consensusWeight, SKEW, SLACK_RAD } from '../../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { firstReport, get, reportCount } from '../../access';
import { reports_timeNs } from '../../columns';
import { metresPerNs, slack, Station } from '../../network';
import { Row, StrokePair } from '../stroke-pair';

@unmanaged
export class Measurement {
  /** A time as a range, with no origin; 0 for a bearing. */
  range: f64;
  /** One over the squared tolerance. */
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

const measurements = heap.alloc((2 * <usize>MAX_REPORTS_PER_STROKE + 1) * offsetof<Measurement>());
export let times = 0;
export let count = 0;

export function measurementAt(i: i32): Measurement {
  return changetype<Measurement>(measurements + <usize>i * offsetof<Measurement>());
}

/** Lists stroke k, which is in one lane of a pair. */
export function listMeasurements(strokes: StrokePair, own: i32, k: i32): void {
  const reports = reportCount(k);
  const timesNs = reports_timeNs + 8 * firstReport(k);
  let listed = 0;
  for (let i = 0, row = strokes.first; i < reports; i++, row = row.next) {
    const time = measurementAt(listed);
    listed += i32(fill(time, row, own, i, offsetof<Row>('givenTimeWeight'), slack));
    time.range = (get<f64>(timesNs, i) - time.station.clockNs) * metresPerNs;
  }
  times = listed;
  for (let i = 0, row = strokes.first; strokes.hasBearings && i < reports; i++, row = row.next) {
    const bearing = measurementAt(listed);
    bearing.range = 0;
    listed += i32(fill(bearing, row, own, i, offsetof<Row>('givenBearingWeight'), SLACK_RAD));
  }
  count = listed;
}

/** Returns whether the measurement has a weight. If not, the next one overwrites it. @inline */
function fill(measurement: Measurement, row: Row, own: i32, report: i32, weightAt: usize, ownSlack: f64): bool {
  measurement.row = changetype<usize>(row) + 8 * own;
  measurement.station = load<Station>(changetype<usize>(row) + 4 * own, offsetof<Row>('station0'));
  measurement.report = report;
  const weight = load<f64>(measurement.row + weightAt);
  measurement.weight = consensusWeight(weight, ownSlack);
  return weight > 0;
}
