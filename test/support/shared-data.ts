import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { toReportBatch } from '../../src/model/records.js';

const FOLDER = process.env.SFERIC_DATA ?? fileURLToPath(new URL('../../../shared/data', import.meta.url));

/** The reference data is not ours to commit. Suites that read it use `describe.skipIf(!hasSharedData)`. */
export const hasSharedData = existsSync(FOLDER);
if (!hasSharedData) {
  const message = `No reference data found in ${FOLDER} (set SFERIC_DATA)`;
  if (process.env.SFERIC_REQUIRE_DATA === '1') throw new Error(message);
  console.warn(`${message}: the tests that read it are skipped.`);
}

export const sharedFile = (name) => `${FOLDER}/${name}`;

// A plain reader of these clean files, so that tests of the numerics do not rest on the product's own readers.
export const sharedRows = (name) => parse(readFileSync(sharedFile(name)), { columns: true });
export const sharedJson = (name) => JSON.parse(readFileSync(sharedFile(name), 'utf8'));

const optional = (cell) => (cell ? Number(cell) : undefined);

export const sharedSensors = (set) =>
  sharedRows(`${set}/sensors.csv`).map((row) => ({
    id: row.sensor,
    lat: Number(row.lat),
    lon: Number(row.lon),
    heightM: optional(row.height_m),
  }));

export function sharedReports(set, name) {
  const strokes = new Map();
  for (const row of sharedRows(`${set}/${name}.csv`)) {
    if (!strokes.has(row.stroke)) {
      strokes.set(row.stroke, { id: row.stroke, reports: [], sourceHeightM: optional(row.source_height_m) });
    }
    const time = row.time_ns ? BigInt(row.time_ns) : row.time || undefined;
    strokes.get(row.stroke).reports.push({ sensor: row.sensor, time, bearingDeg: optional(row.bearing_deg) });
  }
  return toReportBatch(sharedSensors(set), [...strokes.values()]);
}

/** In the order of the reports. */
export const sharedTruth = (set, name) =>
  sharedRows(`${set}/${name}.csv`).map((row) => ({ ...row, lat: Number(row.lat), lon: Number(row.lon) }));
