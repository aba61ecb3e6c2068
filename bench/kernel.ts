// What the harder settings cost the kernel, and what WebAssembly itself gains.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  calibrate,
  concatReports,
  createLocator,
  type LocateOptions,
  type ReportBatch,
  type StrokeBatch,
} from 'sferic';
import { readHeights, traceElevation } from 'sferic/elevation';
import { readReports, readSensors } from 'sferic/formats';
import { measureContenders, type Contender } from './contenders.js';
import { locateContender, TURN_SECONDS } from './in-memory.js';
import { ratio, type Section } from './results.js';
import { workload } from './workload.js';

const STROKES = 20_000;
const DATA = process.env.SFERIC_DATA ?? fileURLToPath(new URL('../../shared/data', import.meta.url));

export async function kernelSection(rounds: number): Promise<Section> {
  const clean = workload(8, { strokes: STROKES });
  // Without bearings or rejection the kernel has no shortcut left in its loops over reports. On the geodesic it also
  // works out the azimuths that nothing needs, as the reference does.
  const times = { ...clean, reports: { ...clean.reports, bearingDeg: clean.reports.bearingDeg.map(() => NaN) } };
  const alike = { path: 'geodesic', reject: false } as const;
  const hasAlps = existsSync(join(DATA, 'eastern-alps'));
  const contenders = [
    locateContender('clean strokes', clean),
    locateContender('clean strokes, geodesic', clean, { path: 'geodesic' }),
    locateContender('times alone, without shortcuts, kernel', times, alike),
    locateContender('times alone, without shortcuts, reference', times, { ...alike, engine: 'ts' }),
    ...(hasAlps ? await alpsContenders() : []),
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
    notes: hasAlps ? [] : ['eastern-alps is skipped: set SFERIC_DATA to the folder of the reference data.'],
  };
}

/** The test strokes, with all that a calibration on the training strokes holds: with the real heights, and without. */
async function alpsContenders(): Promise<Contender[]> {
  const bytes = (name: string): Uint8Array => readFileSync(join(DATA, name));
  const sensors = await readSensors(bytes('eastern-alps/sensors.csv'));
  const reportsOf = async (name: string): Promise<ReportBatch> => {
    const parts: ReportBatch[] = [];
    const { batches } = await readReports(bytes(`eastern-alps/${name}.csv.gz`), { sensors });
    for await (const batch of batches) parts.push(concatReports([batch as ReportBatch]));
    return concatReports(parts);
  };
  const elevation = traceElevation(await readHeights(bytes('relief/alps.tif')), sensors);
  const [train, test] = [await reportsOf('train'), await reportsOf('test')];
  const contender = async (name: string, options: Pick<LocateOptions, 'elevation'>): Promise<Contender> => {
    const calibration = await calibrate(sensors, train, { ...options, stretchMap: true });
    const locator = createLocator(sensors, { ...options, calibration, engine: 'wasm' });
    let strokes: StrokeBatch;
    return { name, strokes: test.count, run: () => void (strokes = locator.locate(test, { reuse: strokes })) };
  };
  return [await contender('eastern-alps with heights', { elevation }), await contender('eastern-alps with a map', {})];
}
