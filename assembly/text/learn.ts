// Learns a shape from a row that has just been read cell by cell.
import { COMMA, EXACT_DIGITS, maskOf, MINUS, POINT } from './cells';
import { EPOCH_S, NS, Role } from './columns';
import { countDigits, pairValue, powerOfTen } from './digits';
import { cellEnd, cellStart, isRaw, numberCount } from './row';
import { DIVISORS, LEAST, memoryOf, Part, PART_STARTS, PICKS, rowBytes, Shape, shapeOf, SPAN } from './shapes';
import { ISO_SECOND, minuteAt, NS_DIGITS } from './times';

/** Lets bytes from `least` to `most` stand wherever such a byte stands now, from `from` up to `to`. */
function allow(own: usize, at: usize, from: usize, to: usize, least: u32, most: u32): void {
  for (let place = from; place < to; place++) {
    if (<u32>load<u8>(place) - least > most - least) continue;
    store<u8>(own + place - at, least, LEAST);
    store<u8>(own + place - at, most - least, SPAN);
  }
}

/** Picks `count` digits from `from` on, passing over a decimal mark, and puts `zeros` zeros after them. */
function pick(own: usize, at: usize, part: Part, from: usize, count: u32, zeros: u32): void {
  store<u32>(own + 4 * part, <u32>(from - at), PART_STARTS);
  for (let i: u32 = 0, place: u32 = 0; i < count; i++, place++) {
    if (countDigits(from + place) == 0) place++;
    store<u8>(own + 16 * part + 16 - zeros - count + i, place, PICKS);
  }
}

/** Returns the divisor. */
function learnNumber(own: usize, at: usize, part: Part, role: Role): f64 {
  if (!cellStart(role)) return NaN;
  const negative = load<u8>(cellStart(role)) == MINUS;
  const first = cellStart(role) + usize(negative);
  const whole = countDigits(first);
  if (whole == 0) return NaN;
  const decimals = <u32>min(max(<i32>(cellEnd(role) - first) - <i32>whole - 1, 0), <i32>(EXACT_DIGITS - whole));
  pick(own, at, part, first, whole + decimals, 0);
  return <f64>powerOfTen(decimals) * (negative ? -1 : 1);
}

function learnTime(shape: Shape, at: usize, row: u32): void {
  const own = memoryOf(shape);
  shape.nsShift = load<i32>(NS + 4 * row) < 0 ? -1 : 0;
  shape.isIso = false;
  if (shape.nsShift) return;
  if (cellStart(Role.TimeNs)) {
    const count = countDigits(cellStart(Role.TimeNs));
    const whole = count - min(count, NS_DIGITS);
    pick(own, at, Part.Seconds, cellStart(Role.TimeNs), whole, 0);
    pick(own, at, Part.Ns, cellStart(Role.TimeNs) + whole, count - whole, 0);
    return;
  }
  const cell = cellStart(Role.Time);
  shape.time = <u8>(cell - at);
  shape.isIso = countDigits(cell) == 4 && load<u8>(cell, 4) == MINUS;
  const seconds = shape.isIso ? cell + ISO_SECOND : cell;
  let end = seconds + countDigits(seconds);
  pick(own, at, Part.Seconds, seconds, <u32>(end - seconds), 0);
  const next: u32 = load<u8>(end);
  if (end < cellEnd(Role.Time) && (next == POINT || next == COMMA)) {
    const kept = min(countDigits(++end), NS_DIGITS);
    pick(own, at, Part.Ns, end, kept, NS_DIGITS - kept);
    end += countDigits(end);
  }
  if (!shape.isIso) return;
  // The zone's digits belong to the shape.
  memory.copy(own + LEAST + end - at, end, cellEnd(Role.Time) - end);
  memory.fill(own + SPAN + end - at, 0, cellEnd(Role.Time) - end);
  shape.shiftS = load<f64>(EPOCH_S + 8 * row) - minuteAt(cell) - <f64>pairValue(seconds);
}

export function learnShape(marks: u64, at: usize, row: u32): void {
  const shape = shapeOf(marks);
  const own = memoryOf(shape);
  const length = rowBytes(marks);
  memory.copy(own + LEAST, at, length);
  memory.fill(own + SPAN, 0, length);
  memory.fill(own + SPAN + length, 0xff, 64 - length);
  // A pick past the 16 bytes gives a zero.
  memory.fill(own + PICKS, 0x80, PART_STARTS - PICKS);
  allow(own, at, at, at + length, 0x30, 0x39);
  for (let role = Role.Ignored; role <= Role.Sensor; role++)
    allow(own, at, cellStart(role), cellEnd(role), POINT + 1, 0x7e);

  shape.marks = marks;
  shape.id = <u32>(cellStart(Role.Stroke) - at);
  shape.idLength = isRaw ? 0 : <u32>(cellEnd(Role.Stroke) - cellStart(Role.Stroke));
  shape.sensor = <u8>(cellStart(Role.Sensor) - at);
  shape.sensorLength = <u8>(cellEnd(Role.Sensor) - cellStart(Role.Sensor));
  shape.sensorMask = shape.sensorLength > 0 && shape.sensorLength < 8 ? maskOf(shape.sensorLength) : 0;
  for (let column: u32 = 0; column < numberCount; column++) {
    store<f64>(own + 8 * column, learnNumber(own, at, Part.Bearing + column, Role.Bearing + column), DIVISORS);
  }
  learnTime(shape, at, row);
}
