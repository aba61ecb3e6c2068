// JSON values whose numbers are kept as they were written, since a double would round nanoseconds and long ids.

export const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;

export class NumberText {
  constructor(readonly text: string) {}
}

export type JsonValue = string | boolean | null | NumberText | readonly JsonValue[] | JsonObject;

export interface JsonObject {
  readonly [key: string]: JsonValue;
}

export const isJsonObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof NumberText);

export function jsonText(value: JsonValue): string {
  if (value instanceof NumberText) return value.text;
  if (Array.isArray(value)) return `[${value.map(jsonText).join()}]`;
  if (!isJsonObject(value)) return JSON.stringify(value);
  const members = Object.entries(value).map(([key, member]) => `${JSON.stringify(key)}:${jsonText(member)}`);
  return `{${members.join()}}`;
}

/** As a cell of a text table holds it: a string is itself, and null is empty. */
export const cellText = (value: JsonValue): string =>
  typeof value === 'string' ? value : value === null ? '' : jsonText(value);
