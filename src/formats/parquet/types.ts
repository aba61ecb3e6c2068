// What the types of Parquet's columns mean.
import type { SchemaElement } from 'hyparquet';

const UNIT_DIGITS: Partial<Record<string, number>> = { MILLIS: 3, MICROS: 6, NANOS: 9 };

/** For a timestamp, the decimals of a second that it holds. */
export function timestampDigits({ type, converted_type, logical_type }: SchemaElement): number | undefined {
  if (type === 'INT96') return 9;
  if (converted_type?.startsWith('TIMESTAMP_')) return UNIT_DIGITS[converted_type.slice('TIMESTAMP_'.length)];
  return logical_type?.type === 'TIMESTAMP' ? UNIT_DIGITS[logical_type.unit] : undefined;
}

/** The power of ten that a column's integers are to be divided by: a decimal's scale, or a time of day's unit. */
export function scaleOf({ converted_type, logical_type, scale = 0 }: SchemaElement): number | undefined {
  if (logical_type?.type === 'TIME') return UNIT_DIGITS[logical_type.unit];
  if (logical_type?.type === 'DECIMAL') return logical_type.scale;
  return converted_type === 'DECIMAL' ? scale : undefined;
}

export function decimalText(value: Uint8Array | bigint | number, scale: number): string {
  const integer =
    value instanceof Uint8Array
      ? BigInt.asIntN(
          8 * value.length,
          value.reduce((sum, byte) => (sum << 8n) + BigInt(byte), 0n),
        )
      : BigInt(value);
  const digits = String(integer < 0 ? -integer : integer).padStart(scale + 1, '0');
  return `${integer < 0 ? '-' : ''}${scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}`;
}

export const isUnsigned = ({ converted_type, logical_type }: SchemaElement): boolean =>
  logical_type?.type === 'INTEGER' ? !logical_type.isSigned : !!converted_type?.startsWith('UINT');
