import { readReports } from '../../src/formats/index.js';
import { textAt } from '../../src/model/text-column.js';

export const SENSORS = [
  { id: 'S1', lat: 47.38, lon: 9.7 },
  { id: 'S2', lat: 47.35, lon: 11.71 },
  { id: 'Zürich', lat: 48.08, lon: 12.99 },
  { id: 'S4', lat: 46.5, lon: 13.25 },
];

export const HEADER = 'stroke,sensor,time,bearing_deg\n';

export const bytesOf = (text) => new TextEncoder().encode(text);

/** Unix nanoseconds of a UTC time, by the platform's calendar. */
export const unixNs = (isoSecond, ns) => BigInt(Date.parse(`${isoSecond}Z`)) * 1_000_000n + BigInt(ns);

const orNull = (value) => (Number.isNaN(value) || value === undefined ? null : value);

/** A batch as rows of [stroke, sensor, Unix nanoseconds, bearing], and the height where there is one. */
export function rowsOf(batch, sensors = SENSORS) {
  const row = (stroke, i, k) => [
    stroke,
    sensors[batch.sensor[i]].id,
    Number.isNaN(batch.timeNs[i]) ? null : BigInt(batch.epochS[k]) * 1_000_000_000n + BigInt(batch.timeNs[i]),
    orNull(batch.bearingDeg[i]),
    ...(orNull(batch.sourceHeightM?.[k]) === null ? [] : [batch.sourceHeightM[k]]),
  ];
  const rows = [];
  for (let k = 0; k < batch.count; k++) {
    if (!batch.start) rows.push(row(null, k, k));
    else for (let i = batch.start[k]; i < batch.start[k + 1]; i++) rows.push(row(textAt(batch.ids, k), i, k));
  }
  return rows;
}

export async function read(input, options = {}) {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  const stream = await readReports(input, { sensors: SENSORS, file: 'in.csv', onWarning, ...options });
  const parts = [];
  for await (const batch of stream.batches) parts.push(rowsOf(batch, stream.sensors));
  return { rows: parts.flat(), warnings, kind: stream.kind, sensors: stream.sensors };
}

export async function readSkipping(input, options = {}) {
  const bad = [];
  return { ...(await read(input, { onBadRow: (row) => bad.push(row), ...options })), bad };
}

/** The bytes in chunks of the given sizes, over and over. */
export function* inChunks(bytes, sizes) {
  for (let at = 0, i = 0; at < bytes.length; i++) yield bytes.slice(at, (at += sizes[i % sizes.length]));
}

export async function collect(chunks) {
  const parts = [];
  for await (const chunk of chunks) parts.push(chunk);
  return Buffer.concat(parts);
}
