import { parseTime } from '../../src/model/time.js';
import { concatReports, correlate, locate } from '../../src/index.js';
import { createSimulator } from '../../src/simulate/index.js';
import { metresBetween } from '../support/truth.js';

export async function collect(batches) {
  const all = [];
  for await (const batch of batches) all.push(batch);
  return all;
}

export const instantsOf = (rows) => rows.map((row) => ({ ...parseTime(row.time), lat: row.lat, lon: row.lon }));

/** A raw stream in one list of batches, with its true strokes. */
export function simulateStream(sensors, { noisePerSecond = 0, ...options }) {
  const simulator = createSimulator(sensors, options);
  const batches = [...simulator.raw({ noisePerSecond })];
  const truth = batches.flatMap(({ truth: { lat, lon, epochS, timeNs } }) =>
    Array.from(lat, (_, k) => ({ lat: lat[k], lon: lon[k], epochS: epochS[k], ns: timeNs[k] })),
  );
  return { raw: batches.map(({ reports }) => reports), truth, calibration: simulator.calibration };
}

export async function group(sensors, raw, options?) {
  const correlation = correlate(sensors, raw, options);
  return { reports: concatReports(await collect(correlation)), counts: correlation.counts };
}

/** The shares of the true strokes that were found, each once, and of the output that is none of them. */
export function score(sensors, reports, truth, options, { withinUs = 50, withinM = 10e3 } = {}) {
  const strokes = locate(sensors, reports, options);
  const secondsOf = (epochS, ns) => epochS - truth[0].epochS + ns / 1e9;
  const trueS = truth.map(({ epochS, ns }) => secondsOf(epochS, ns));
  const found = new Set();
  for (let k = 0, first = 0; k < strokes.count; k++) {
    const arrivalS = secondsOf(reports.epochS[k], reports.timeNs[reports.start[k]]);
    const timeS = options.method === 'angle' ? arrivalS : secondsOf(reports.epochS[k], strokes.timeNs[k]);
    const place = { lat: strokes.lat[k], lon: strokes.lon[k] };
    while (trueS[first] < arrivalS - 0.1) first++;
    for (let t = first; trueS[t] < arrivalS + 0.1; t++) {
      if (found.has(t) || !(Math.abs(trueS[t] - timeS) < withinUs / 1e6)) continue;
      if (!(metresBetween(place, truth[t]) < withinM)) continue;
      found.add(t);
      break;
    }
  }
  return { found: found.size / truth.length, false: 1 - found.size / strokes.count };
}

/** The reports of raw batches, as one object each. */
export const rowsOf = (batches) =>
  batches.flatMap(({ sensor, epochS, timeNs, bearingDeg, sourceHeightM }) =>
    Array.from(sensor, (_, i) => ({
      sensor: sensor[i],
      epochS: epochS[i],
      ns: timeNs[i],
      bearingDeg: bearingDeg[i],
      sourceHeightM: sourceHeightM?.[i],
    })),
  );
