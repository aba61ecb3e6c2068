// Strokes with a value in every declared column. No two reports share one, so a value in the wrong place shows.
import { OPTIONAL_COLUMNS } from '../../src/model/reports/columns.js';
import { textAt } from '../../src/model/text-column.js';
import { createSimulator, exampleNetwork } from '../../src/simulate/index.js';

export const SENSORS = exampleNetwork();
export const OPTIONAL = OPTIONAL_COLUMNS.map(({ name }) => name);

const sensorIds = SENSORS.map(({ id }) => id);

/** A batch, grouped or raw, as rows with a file's headers for keys. What is not given is absent. */
export function rowsOf(batch, ids = sensorIds) {
  const rowAt = (i, k) => {
    const cells = [
      ['stroke', batch.ids && textAt(batch.ids, k)],
      ['sensor', ids[batch.sensor[i]]],
      ['time_ns', String(BigInt(batch.epochS[k]) * 10n ** 9n + BigInt(batch.timeNs[i]))],
      ['bearing_deg', Number(batch.bearingDeg[i].toFixed(4))],
      ...OPTIONAL_COLUMNS.map(({ name, header, per }) => [header, batch[name]?.[per === 'stroke' ? k : i]]),
    ];
    return Object.fromEntries(cells.filter(([, value]) => value !== undefined && !Number.isNaN(value)));
  };
  return Array.from({ length: batch.count }, (_, k) =>
    batch.start
      ? Array.from({ length: batch.start[k + 1] - batch.start[k] }, (_, j) => rowAt(batch.start[k] + j, k))
      : [rowAt(k, k)],
  ).flat();
}

/** Rows of simulated strokes. Each column is empty here and there. */
export function exampleRows(strokes) {
  const simulator = createSimulator(SENSORS, { strokes, minSensors: 5, path: 'line-of-sight', sourceHeightM: [0, 0] });
  const rows = [...simulator.batches()].flatMap(({ reports }) => rowsOf(reports));
  return rows.map((row, i) => {
    OPTIONAL_COLUMNS.forEach(({ header, per }, c) => {
      const serial = per === 'stroke' ? Number(row.stroke) : i;
      if ((serial + c) % 7 === 0) delete row[header];
      else if (header === 'cloud') row[header] = (serial >> 1) % 2;
      else row[header] = per === 'stroke' ? 100.25 + (serial % 900) + c : (10_000 * (c + 1) + (serial % 10_000)) / 1e4;
    });
    return row;
  });
}

export const HEADERS = ['stroke', 'sensor', 'time_ns', 'bearing_deg', ...OPTIONAL_COLUMNS.map(({ header }) => header)];

export const csvOf = (rows, headers = HEADERS) =>
  [headers, ...rows.map((row) => headers.map((header) => row[header]))].map((cells) => `${cells.join()}\n`).join('');

export const without = (rows, ...headers) =>
  rows.map((row) => Object.fromEntries(Object.entries(row).filter(([header]) => !headers.includes(header))));

export const inTimeOrder = (rows) =>
  rows.toSorted((a, b) => a.time_ns.localeCompare(b.time_ns) || a.sensor.localeCompare(b.sensor));

export function byStroke(rows) {
  const strokes = new Map();
  for (const row of rows) strokes.set(row.stroke, [...(strokes.get(row.stroke) ?? []), row]);
  return [...strokes.values()];
}

const valuesOf = (row, wanted) =>
  Object.fromEntries(
    OPTIONAL_COLUMNS.filter(({ per }) => per === wanted).map(({ name, header }) => [name, row[header]]),
  );

export const recordOf = (row) => ({
  sensor: row.sensor,
  time: BigInt(row.time_ns),
  bearingDeg: row.bearing_deg,
  ...valuesOf(row, 'report'),
});

export const recordsOf = (rows) =>
  byStroke(rows).map((own) => ({ id: own[0].stroke, reports: own.map(recordOf), ...valuesOf(own[0], 'stroke') }));
