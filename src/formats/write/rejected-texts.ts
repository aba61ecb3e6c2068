// The cells of the column `rejected`, as `rejectedNames` spells them. Most real strokes have one, so no string is made.
import type { Sensor } from '../../model/sensor.js';
import { Rejected, type StrokeBatch } from '../../model/strokes.js';
import type { TextColumn } from '../../model/text-column.js';
import { utf8, withRoom } from '../bytes.js';

/** As in ` S3:time S3:bearing`. */
function wordsOf({ id }: Sensor, bits: number): Uint8Array {
  const time = bits & Rejected.time ? ` ${id}:${bits & Rejected.skyWave ? 'sky-wave' : 'time'}` : '';
  return utf8(bits & Rejected.bearing ? `${time} ${id}:bearing` : time);
}

const BIT_PATTERNS = 2 * Rejected.skyWave;

export class RejectedTexts {
  private bytes = new Uint8Array(0);
  private start = new Uint32Array(0);
  private sensors: readonly Sensor[] = [];
  /** By sensor and bits. */
  private words = new Map<number, Uint8Array>();

  /** Valid until the next call. */
  of({ count, reports: { start, sensor }, rejected }: StrokeBatch, sensors: readonly Sensor[]): TextColumn {
    if (sensors !== this.sensors) [this.sensors, this.words] = [sensors, new Map<number, Uint8Array>()];
    const textStart = (this.start = withRoom(this.start, count + 1)).subarray(0, count + 1);
    const end = start[count];
    let [k, size] = [0, 0];
    for (let i = 0; (i = nextRejected(rejected, i, end)) < end; i++) {
      while (start[k + 1] <= i) textStart[++k] = size;
      const key = BIT_PATTERNS * sensor[i] + rejected[i];
      let words = this.words.get(key);
      if (!words) this.words.set(key, (words = wordsOf(sensors[sensor[i]], rejected[i])));
      const bytes = (this.bytes = withRoom(this.bytes, size + words.length));
      for (let at = size === textStart[k] ? 1 : 0; at < words.length; at++) bytes[size++] = words[at];
    }
    return { bytes: this.bytes, start: textStart.fill(size, k + 1) };
  }
}

function nextRejected(rejected: Uint8Array, i: number, end: number): number {
  while (i + 3 < end && (rejected[i] | rejected[i + 1] | rejected[i + 2] | rejected[i + 3]) === 0) i += 4;
  while (i < end && rejected[i] === 0) i++;
  return i;
}
