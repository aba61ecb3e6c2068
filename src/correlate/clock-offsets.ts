// A clock that is so far off that its sensor's reports join no stroke, and how to take such an offset out.
import { SfericError } from '../model/errors.js';
import { secondsOf } from '../model/periods.js';
import type { Sensor } from '../model/sensor.js';
import { secondsAt, type Arrivals } from './arrivals.js';

export interface ClockOffset {
  readonly sensor: string;
  /** How late the clock is, beyond what the calibration corrects. */
  readonly offsetUs: number;
  /** The first and the last stroke that show it, as ISO 8601. */
  readonly from: string;
  readonly to: string;
  /** How many strokes do. */
  readonly strokes: number;
}

function secondsAtTime(time: string): number {
  if (Number.isNaN(secondsOf(time))) throw new SfericError(`a clock offset has the time "${time}"; give ISO 8601`);
  return secondsOf(time);
}

/** Returns a function that corrects a range of rows. */
export function offsetRemover(
  sensors: readonly Sensor[],
  offsets: readonly ClockOffset[],
): (arrivals: Arrivals, from: number, to: number) => void {
  if (offsets.length === 0) return () => {};
  // By the sensor's clock.
  const periods = sensors.map(({ id }) =>
    offsets
      .filter(({ sensor }) => sensor === id)
      .map(({ from, to, offsetUs }) => ({
        fromS: secondsAtTime(from) + 1e-6 * offsetUs,
        toS: secondsAtTime(to) + 1e-6 * offsetUs,
        offsetNs: Math.round(1000 * offsetUs),
      })),
  );
  return (arrivals, from, to) => {
    for (let row = from; row < to; row++) {
      const timeS = secondsAt(arrivals, row);
      const period = periods[arrivals.sensor[row]].find(({ fromS, toS }) => fromS <= timeS && timeS <= toS);
      if (period) arrivals.correctedNs[row] -= period.offsetNs;
    }
  };
}
