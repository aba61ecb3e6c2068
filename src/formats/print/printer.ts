// Prints numbers and times straight into bytes. Making strings first would take longer than locating the strokes.
import type { TextColumn } from '../../model/text-column.js';
import { formatTime } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import { utf8, withRoom } from '../bytes.js';

/** The four digits of each number under 10,000, to be stored little-endian in one go. */
const DIGITS = new Int32Array(10_000);
for (let n = 0; n < DIGITS.length; n++) {
  DIGITS[n] = 0x30303030 | (n / 1000) | (((n / 100) % 10) << 8) | (((n / 10) % 10) << 16) | ((n % 10) << 24);
}

const POWERS_OF_TEN = Int32Array.of(1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000);
const MAX_INT32 = 2 ** 31 - 1;
const S_PER_DAY = 86_400;
const [MINUS, POINT, ZERO, COLON, LETTER_Z] = utf8('-.0:Z');

/** Every row may print this much besides its ids, which make room for themselves. */
const ROW_BYTES = 1024;

export class Printer {
  private bytes = new Uint8Array(0);
  private view = new DataView(this.bytes.buffer);
  private at = 0;
  private day = NaN;
  /** `2024-07-12T`, or undefined for a year that has not four digits. */
  private dayText: DataView | undefined;

  /** To be called before each row. */
  reserve(extra = 0): void {
    if (this.at + extra + ROW_BYTES <= this.bytes.length) return;
    this.bytes = withRoom(this.bytes, this.at + extra + ROW_BYTES);
    this.view = new DataView(this.bytes.buffer);
  }

  /** What was printed, in memory of its own. The printer starts again. */
  take(): Uint8Array<ArrayBuffer> {
    const printed = this.bytes.slice(0, this.at);
    this.at = 0;
    return printed;
  }

  byte(byte: number): void {
    this.bytes[this.at++] = byte;
  }

  copy(source: Uint8Array, from = 0, to = source.length): void {
    this.reserve(to - from);
    const { bytes } = this;
    let { at } = this;
    for (let i = from; i < to; i++) bytes[at++] = source[i];
    this.at = at;
  }

  text(text: string): void {
    this.copy(utf8(text));
  }

  /** Prints text `k` if `plain` is set for each of its bytes, and tells whether it did. */
  plainText({ bytes: source, start }: TextColumn, k: number, plain: Uint8Array): boolean {
    const to = start[k + 1];
    this.reserve(to - start[k]);
    const { bytes } = this;
    let { at } = this;
    for (let i = start[k]; i < to; i++) if (plain[(bytes[at++] = source[i])] === 0) return false;
    this.at = at;
    return true;
  }

  /** From 0 to 2^31. */
  integer(value: number): void {
    if (value >= 10_000) {
      const high = (value / 10_000) | 0;
      this.integer(high);
      this.view.setInt32(this.at, DIGITS[value - 10_000 * high], true);
      this.at += 4;
      return;
    }
    const zeros = +(value < 1000) + +(value < 100) + +(value < 10);
    this.view.setInt32(this.at, DIGITS[value] >> (8 * zeros), true);
    this.at += 4 - zeros;
  }

  /** With one to eight decimals. Prints nothing for what is not finite. */
  fixed(value: number, decimals: number): void {
    const scale = POWERS_OF_TEN[decimals];
    const rounded = Math.abs(value) * scale + 0.5;
    if (!(rounded < MAX_INT32)) {
      if (Number.isFinite(value)) this.text(value.toFixed(decimals));
      return;
    }
    const scaled = rounded | 0;
    const whole = (scaled / scale) | 0;
    if (value < 0 && scaled > 0) this.bytes[this.at++] = MINUS;
    this.integer(whole);
    this.bytes[this.at] = POINT;
    this.eightDigits(this.at + 1, Math.imul(scaled - Math.imul(whole, scale), POWERS_OF_TEN[8 - decimals]));
    this.at += 1 + decimals;
  }

  /** As `fixed`, without the zeros at the end. */
  trimmed(value: number, decimals: number): void {
    if (!(Math.abs(value) * POWERS_OF_TEN[decimals] < Number.MAX_SAFE_INTEGER)) {
      if (Number.isFinite(value)) this.text(String(value));
      return;
    }
    this.fixed(value, decimals);
    while (this.bytes[this.at - 1] === ZERO) this.at--;
    if (this.bytes[this.at - 1] === POINT) this.at--;
  }

  /** ISO 8601 with nine decimals and `Z`. Prints nothing for NaN. */
  time(epochS: number, timeNs: number): void {
    if (Number.isNaN(timeNs)) return;
    const wholeNs = Math.floor(timeNs + 0.5);
    const carryS = Math.floor(wholeNs / NS_PER_S);
    const day = Math.floor((epochS + carryS) / S_PER_DAY);
    if (day !== this.day) this.useDay(day);
    const { view, dayText, at } = this;
    if (!dayText) return this.text(formatTime(epochS, timeNs));
    const second = (epochS + carryS - day * S_PER_DAY) | 0;
    const ns = (wholeNs - carryS * NS_PER_S) | 0;
    const minutes = (second / 60) | 0;
    for (let i = 0; i < 12; i += 4) view.setInt32(at + i, dayText.getInt32(i, true), true);
    this.pair(at + 11, (minutes / 60) | 0, COLON);
    this.pair(at + 14, minutes % 60, COLON);
    this.pair(at + 17, second % 60, POINT);
    this.eightDigits(at + 20, (ns / 10) | 0);
    view.setUint16(at + 28, (ZERO + (ns % 10)) | (LETTER_Z << 8), true);
    this.at = at + 30;
  }

  private useDay(day: number): void {
    const text = formatTime(day * S_PER_DAY);
    this.day = day;
    this.dayText = text[4] === '-' ? new DataView(utf8(text).buffer) : undefined;
  }

  private pair(at: number, value: number, after: number): void {
    this.view.setInt32(at, (DIGITS[value] >> 16) | (after << 16), true);
  }

  private eightDigits(at: number, value: number): void {
    const high = (value / 10_000) | 0;
    this.view.setInt32(at, DIGITS[high], true);
    this.view.setInt32(at + 4, DIGITS[value - 10_000 * high], true);
  }
}
