// A whole stream from an independent simulator: cloud pulses, far storms, sky waves and local noise.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { readReports } from '../../src/formats/index.js';
import { parseTime } from '../../src/model/time.js';
import { SPEED_OF_LIGHT } from '../../src/model/units.js';
import { hasSharedData, sharedFile, sharedSensors } from '../support/shared-data.js';
import { metresBetween } from '../support/truth.js';
import { group } from './score.js';

const unpacked = (name) => gunzipSync(readFileSync(sharedFile(`season/${name}.csv.gz`)));

it.skipIf(!hasSharedData)('finds the events of season, and under 1 % of its strokes are ghosts', async () => {
  const sensors = sharedSensors('season');
  const { reports } = await group(sensors, (await readReports(unpacked('test'), { sensors })).batches);
  const events = parse(unpacked('test-truth'), { columns: true }).map((row) => {
    const { epochS, ns } = parseTime(row.time);
    return { ...row, lat: +row.lat, lon: +row.lon, timeS: epochS + ns / 1e9 };
  });

  // A stroke is of the event whose signal best fits its first report, within a far sky wave's delay. A second one is a ghost.
  const found = new Set();
  for (let k = 0, first = 0; k < reports.count; k++) {
    const timeS = reports.epochS[k] + reports.timeNs[reports.start[k]] / 1e9;
    const sensor = sensors[reports.sensor[reports.start[k]]];
    const lagS = (event) => Math.abs(timeS - event.timeS - metresBetween(event, sensor) / SPEED_OF_LIGHT);
    while (events[first].timeS < timeS - 0.02) first++;
    const near = events.slice(first, first + 20).filter((event) => event.timeS < timeS + 1e-5 && lagS(event) < 5e-4);
    if (near.length > 0) found.add(near.reduce((a, b) => (lagS(b) < lagS(a) ? b : a)));
  }
  const wellHeard = events.filter(({ sensors: count }) => count >= 4);
  expect(1 - found.size / reports.count).toBeLessThan(0.01);
  expect(wellHeard.filter((event) => found.has(event)).length / wellHeard.length).toBeGreaterThan(0.995);
});
