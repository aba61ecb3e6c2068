// Sets aside the reports that no search should see: repeats and floods.
import { Columns, Role } from './columns.js';
import { Network, Station } from './network.js';
import { type Int, type Ints, newInts } from './numbers.js';

/** The work grows with the square of the reports in a window. One that holds more than this is flooded... */
export const FLOOD_REPORTS: Int = 1024;
/** ...by the sensors with more than this many reports in it. */
const FLOOD_REPORTS_OF_A_SENSOR: Int = 32;
/** Archives cut times to microseconds and bearings to degrees, and no sensor triggers twice so quickly. */
const ROUNDED_NS: number = 1000;
const ROUNDED_DEG: number = 1;
/** A coarse time is rounded by about this many of its sigmas. Such a repeat is known by its equal bearing. */
const ROUNDED_SIGMAS: number = 2;

export class Screen {
  private counts: Ints;

  constructor(private network: Network) {
    this.counts = newInts(network.stationCount);
  }

  markFloods(columns: Columns): void {
    const timeNs = columns.timeNs;
    const sensor = columns.sensor;
    const counts = this.counts;
    const windowNs = this.network.windowNs;
    for (let end = FLOOD_REPORTS; end < columns.count; end++) {
      const from = end - FLOOD_REPORTS;
      while (end < columns.count && timeNs[end] - timeNs[end - FLOOD_REPORTS] <= windowNs) end++;
      if (end == from + FLOOD_REPORTS) continue;
      counts.fill(0);
      for (let row = from; row < end; row++) counts[sensor[row]]++;
      for (let row = from; row < end; row++) {
        if (counts[sensor[row]] > FLOOD_REPORTS_OF_A_SENSOR) columns.role[row] = Role.Flooded;
      }
    }
  }

  /**
   * Files that overlap repeat reports, which must not make a stroke twice. They repeat those of several sensors, whereas
   * one sensor alone may have heard two strokes at nearly the same instant.
   */
  markRepeats(columns: Columns): void {
    const network = this.network;
    const lastRows = this.counts;
    let lastRepeat = -1;
    lastRows.fill(-1);
    for (let row = 0; row < columns.count; row++) {
      if (columns.role[row]) continue;
      const sensor = columns.sensor[row];
      const last = lastRows[sensor];
      lastRows[sensor] = row;
      if (last < 0) continue;
      const lagNs = columns.timeNs[row] - columns.timeNs[last];
      const turnDeg = Math.abs(columns.bearingDeg[row] - columns.bearingDeg[last]);
      const sigmaM = network.stations[Station.Size * sensor + Station.SigmaM];
      const isRepeat =
        lagNs <= ROUNDED_NS
          ? !(turnDeg > ROUNDED_DEG && turnDeg < 360 - ROUNDED_DEG)
          : turnDeg == 0 && lagNs * network.mPerNs <= ROUNDED_SIGMAS * sigmaM;
      if (!isRepeat) continue;
      const hasCompany = lastRepeat >= 0 && columns.timeNs[row] - columns.timeNs[lastRepeat] <= network.windowNs;
      if (hasCompany) columns.role[lastRepeat] = Role.Repeat;
      if (hasCompany || lagNs == 0) columns.role[row] = Role.Repeat;
      lastRepeat = row;
    }
  }
}
