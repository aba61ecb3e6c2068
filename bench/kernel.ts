// What the harder settings cost the kernel, and what WebAssembly itself gains.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readHeights, traceElevation } from 'sferic/elevation';
import { measureContenders, type Contender } from './contenders.js';
import { locateContender, TURN_SECONDS } from './in-memory.js';
import { calibratedSet, DATA, hasData, NO_DATA, sensorsOf } from './reference-data.js';
import { ratio, type Section } from './results.js';
import { workload } from './workload.js';

const STROKES = 20_000;

export async function kernelSection(rounds: number, withAlps: boolean): Promise<Section> {
  const clean = workload(8, { strokes: STROKES });
  // Without bearings or rejection the kernel has no shortcut left in its loops over reports. On the geodesic it also
  // works out the azimuths that nothing needs, as the reference does.
  const times = { ...clean, reports: { ...clean.reports, bearingDeg: clean.reports.bearingDeg.map(() => NaN) } };
  const alike = { path: 'geodesic', reject: false } as const;
  const contenders = [
    locateContender('clean strokes', clean),
    locateContender('clean strokes, geodesic', clean, { path: 'geodesic' }),
    locateContender('times alone, without shortcuts, kernel', times, alike),
    locateContender('times alone, without shortcuts, reference', times, { ...alike, engine: 'ts' }),
    ...(withAlps && hasData ? await alpsContenders() : []),
  ];
  const rows = await measureContenders(contenders, rounds, TURN_SECONDS);
  return {
    title: 'The kernel: 8 sensors',
    rows,
    ratios: [
      ratio('time on the geodesic against the default path', rows[1], rows[0]),
      ratio('time of the reference against the kernel, like for like', rows[3], rows[2]),
      ...rows.slice(4).map((row) => ratio(`time on ${row.name} against clean strokes`, row, rows[0])),
    ],
    notes: hasData ? [] : [`eastern-alps: ${NO_DATA}`],
  };
}

async function alpsContenders(): Promise<Contender[]> {
  const heights = await readHeights(readFileSync(join(DATA, 'relief/alps.tif')));
  const elevation = traceElevation(heights, await sensorsOf('eastern-alps'));
  return [
    locateContender('eastern-alps with heights', await calibratedSet('eastern-alps', { elevation }), { elevation }),
    locateContender('eastern-alps with a map', await calibratedSet('eastern-alps')),
  ];
}
