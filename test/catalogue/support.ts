import { parse } from 'csv-parse/sync';
import { groupFlashes, writeFlashes } from '../../src/flashes/index.js';
import { WGS84 } from '../support/truth.js';

export const HOME = { lat: 47, lon: 13 };
/** Half a second before midnight. */
const START_NS = BigInt(Date.parse('2024-07-12T23:59:59.500Z')) * 1_000_000n;

export function timeAt(seconds) {
  const ns = START_NS + BigInt(Math.round(seconds * 1e9));
  return `${new Date(Number(ns / 1_000_000n)).toISOString().slice(0, 20)}${String(ns % 1_000_000_000n).padStart(9, '0')}Z`;
}

export function moved({ lat, lon }, eastM, northM = 0) {
  const { lat2, lon2 } = WGS84.Direct(lat, lon, (Math.atan2(eastM, northM) * 180) / Math.PI, Math.hypot(eastM, northM));
  return { lat: lat2, lon: lon2 };
}

/** Strokes are `{ s, lat, lon }`, with the time in seconds, and any further columns. */
export function csvOf(strokes) {
  const more = Object.keys(strokes[0]).filter((key) => !['s', 'lat', 'lon'].includes(key));
  const row = (stroke) => [
    timeAt(stroke.s),
    stroke.lat.toFixed(7),
    stroke.lon.toFixed(7),
    ...more.map((key) => stroke[key]),
  ];
  return `${[['time', 'lat', 'lon', ...more], ...strokes.map(row)].join('\n')}\n`;
}

export const fileOf = (name, content) => ({ name, open: () => content });

export async function flashBytes(input, options = {}) {
  const parts = [];
  for await (const bytes of writeFlashes(await groupFlashes(input, options), options)) parts.push(bytes);
  return Buffer.concat(parts);
}

export const flashText = async (input, options) => String(await flashBytes(input, options));
export const flashRows = async (input, options) => parse(await flashText(input, options), { columns: true });
