// Carries Parquet's columns of any type through a job. A value travels as JSON that spells out what the file stores,
// with no regard to its meaning: numbers in decimal and bytes in hexadecimal. So it can be written back exactly.
import type { SchemaElement, SchemaTree } from 'hyparquet';
import { DEFAULT_PARSERS, parseFloat16 } from 'hyparquet/src/convert.js';
import { isListLike, isMapLike } from 'hyparquet/src/schema.js';
import { formatTime, instantOfUnixNs } from '../../model/time.js';
import { NumberText, type JsonValue } from '../text/json-value.js';
import { decimalText, isUnsigned, scaleOf, timestampDigits } from './types.js';

/** A column's type. Its root is optional or repeated, since another file may lack the column. */
export type StoredType = SchemaTree;

const TEXT_MEANINGS = ['UTF8', 'STRING', 'JSON', 'ENUM'];

const isText = ({ converted_type, logical_type }: SchemaElement): boolean =>
  TEXT_MEANINGS.includes(converted_type ?? logical_type?.type ?? '');

/** The element without its meaning, so that the libraries leave its values as they are stored. Text stays text. */
export function bareElement(element: SchemaElement): SchemaElement {
  if (element.num_children) return { ...element, logical_type: undefined };
  return { ...element, converted_type: isText(element) ? 'UTF8' : undefined, logical_type: undefined };
}

export const mapElements = (tree: SchemaTree, change: (element: SchemaElement) => SchemaElement): SchemaTree => ({
  ...tree,
  element: change(tree.element),
  children: tree.children.map((child) => mapElements(child, change)),
});

/** INT96 is read as nanoseconds, and is no longer written by anyone. */
export function storedTypeOf(tree: SchemaTree): StoredType {
  const timestamp = { type: 'TIMESTAMP', isAdjustedToUTC: false, unit: 'NANOS' } as const;
  const type = mapElements(tree, (own) =>
    own.type === 'INT96' ? { ...own, type: 'INT64', logical_type: timestamp } : own,
  );
  if (type.element.repetition_type === 'REPEATED') return type;
  return { ...type, element: { ...type.element, repetition_type: 'OPTIONAL' } };
}

type Convert = (value: unknown, element: SchemaElement) => unknown;

/** Converts the values within lists, maps and structs. With `forWriter`, a map becomes a list of typed entries. */
function mapLeaves(value: unknown, tree: SchemaTree, convert: Convert, forWriter = false): unknown {
  if (value === null || value === undefined) return null;
  const within = (inner: unknown, type: SchemaTree): unknown => mapLeaves(inner, type, convert, forWriter);
  const { element, children } = tree;
  if (isListLike(tree)) {
    const [repeated] = children;
    return (value as unknown[]).map((item) => within(item, repeated.children[0] ?? repeated));
  }
  if (Array.isArray(value)) return value.map((item) => within(item, tree));
  if (children.length === 0) return convert(value, element);
  if (!isMapLike(tree)) {
    const members = value as Record<string, unknown>;
    return Object.fromEntries(
      children.map((child) => [child.element.name, within(members[child.element.name], child)]),
    );
  }
  const [keyType, valueType] = children[0].children;
  const entries = Object.entries(value).map(([key, inner]) => [
    forWriter ? within(key, keyType) : key,
    within(inner, valueType),
  ]);
  return forWriter ? entries : Object.fromEntries(entries);
}

const toHex = (bytes: Uint8Array): string => Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
const fromHex = (text: string): Uint8Array => Uint8Array.from(text.match(/../g) ?? [], (pair) => parseInt(pair, 16));

function spell(value: unknown): unknown {
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  return value instanceof Uint8Array ? toHex(value) : value;
}

function parse(spelt: unknown, element: SchemaElement): unknown {
  if (typeof spelt !== 'string' || isText(element)) return spelt;
  if (element.type === 'INT64') return BigInt(spelt);
  return element.type!.endsWith('BYTE_ARRAY') ? fromHex(spelt) : Number(spelt);
}

/** The range of a Date, in days either side of 1970. Databases store infinity beyond it. */
const MAX_DAYS = 1e8;

function numberValue(value: number, isSingle: boolean): JsonValue {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? null : String(value);
  // A float has about seven digits of its own, and widening it adds others.
  const short =
    isSingle && [7, 8, 9].map((digits) => Number(value.toPrecision(digits))).find((own) => Math.fround(own) === value);
  return new NumberText(String(short || value));
}

function meaning(spelt: unknown, element: SchemaElement): JsonValue {
  if (typeof spelt !== 'string' || isText(element)) return spelt as JsonValue;
  const { type, converted_type, logical_type } = element;
  const [stored, scale, digits] = [parse(spelt, element), scaleOf(element), timestampDigits(element)];
  if (digits !== undefined) {
    const { epochS, ns } = instantOfUnixNs((stored as bigint) * 10n ** BigInt(9 - digits));
    return Math.abs(epochS) < 86_400 * MAX_DAYS ? formatTime(epochS, ns) : spelt;
  }
  if (scale !== undefined) {
    const text = decimalText(stored as bigint, scale);
    if (logical_type?.type !== 'TIME') return new NumberText(text);
    return new Date(1000 * parseInt(text)).toISOString().slice(11, 19) + text.slice(text.indexOf('.'));
  }
  if ((converted_type ?? logical_type?.type) === 'DATE' && Math.abs(Number(spelt)) < MAX_DAYS) {
    return formatTime(86_400 * Number(spelt)).split('T')[0];
  }
  if (logical_type?.type === 'UUID') return DEFAULT_PARSERS.uuidFromBytes(stored as Uint8Array) as string;
  if (logical_type?.type === 'FLOAT16') return numberValue(parseFloat16(stored as Uint8Array)!, false);
  if (stored instanceof Uint8Array) return spelt;
  if (type === 'DOUBLE' || type === 'FLOAT') return numberValue(stored as number, type === 'FLOAT');
  return new NumberText(
    isUnsigned(element) ? String(BigInt.asUintN(type === 'INT32' ? 32 : 64, BigInt(spelt))) : spelt,
  );
}

/** From what the reader gives for a bare element to its spelling, which JSON can hold. */
export const spellStored = (value: unknown, type: SchemaTree): unknown => mapLeaves(value, type, spell);

/** From the spelling to what the writer takes for a bare element. */
export const parseStored = (spelt: unknown, type: StoredType): unknown => mapLeaves(spelt, type, parse, true);

/** From the spelling to what it means, for the other formats. Bytes stay hexadecimal. */
export const meaningOfStored = (spelt: unknown, type: StoredType): JsonValue =>
  mapLeaves(spelt, type, meaning) as JsonValue;
