import type { FittedCalibration } from 'sferic';
import { hullTest } from '../../src/evaluate/hull.js';
import { median, quantile } from '../../src/math/statistics.js';
import { sensorsOf } from '../reference-data.js';
import { predictedErrorsM } from '../relief/predicted-error.js';
import { CALIBRATED, openDataSet, type CsvRow, type DataSet } from './data-set.js';
import { count, metres, percent, shareOf, table } from './markdown.js';
import { medianErrorM, pairById, score, SCORE_HEADER, type Pair } from './scores.js';

interface Reference {
  readonly test_true: { readonly median_m: number };
  readonly gains: Readonly<Record<string, number>>;
}

/** The share of the true groups, such as flashes, that come out with exactly their strokes. */
function shareExact(truths: readonly CsvRow[], strokes: readonly CsvRow[], column: string): number {
  const groupsOf = (rows: readonly CsvRow[]): string[] => {
    const members = new Map<string, string[]>();
    for (const row of rows) members.set(row[column], [...(members.get(row[column]) ?? []), row.stroke]);
    return Array.from(members.values(), (ids) => ids.sort().join());
  };
  const found = new Set(groupsOf(strokes));
  return shareOf(groupsOf(truths), (group) => found.has(group));
}

async function productRows(data: DataSet, pairs: readonly Pair[], fitted: FittedCalibration): Promise<string[][]> {
  const gainErrors = Object.entries(data.reference<Reference>().gains).map(([id, gain]) =>
    Math.abs((fitted.sensors[id].gain ?? NaN) / gain - 1),
  );
  const currentErrors = pairs.flatMap(({ truth, stroke }) =>
    stroke?.peak_current_ka ? [Math.abs(+stroke.peak_current_ka / +truth.peak_current_ka - 1)] : [],
  );
  await data.run('flashes strokes.csv -o flashes.csv');
  const [truths, grouped] = [pairs.map(({ truth }) => truth), data.rows('flashes.csv')];
  await data.run('match strokes.csv given/test-truth.csv.gz --json -o match.json');
  return [
    ['Largest error of a gain', percent(Math.max(...gainErrors))],
    [
      'Error of peak currents: median, 90th percentile',
      [median(currentErrors), quantile(currentErrors, 0.9)].map((share) => percent(share)).join(', '),
    ],
    ['Flashes with exactly their true strokes', percent(shareExact(truths, grouped, 'flash'))],
    ['Strike points with exactly their true strokes', percent(shareExact(truths, grouped, 'strike_point'))],
    ['True strokes that `match` pairs', percent(data.json<{ matched: number }>('match.json').matched / truths.length)],
  ];
}

async function coverageRows(pairs: readonly Pair[], calibration: FittedCalibration): Promise<string[][]> {
  const sensors = await sensorsOf('eastern-alps');
  const isInside = hullTest(sensors);
  const places = pairs.map(({ truth }) => ({ lat: +truth.lat, lon: +truth.lon }));
  const predictedM = await predictedErrorsM(sensors, places, { calibration });
  return ['inside', 'outside'].map((zone) => {
    const isThere = (_: unknown, k: number): boolean => isInside(places[k].lat, places[k].lon) === (zone === 'inside');
    const errorsM = [medianErrorM(pairs.filter(isThere)), median(predictedM.filter(isThere))];
    return [`Median error ${zone} the network: true, and as \`coverage\` predicts`, errorsM.map(metres).join(', ')];
  });
}

export async function easternAlps(folder: string): Promise<string> {
  const data = openDataSet('eastern-alps', folder);
  const truths = data.given('test-truth.csv.gz');
  const located = async (flags: string): Promise<Pair[]> => pairById(truths, await data.locate('test.csv.gz', flags));

  await data.calibrate('train.csv.gz', '--no-stretch-map');
  const oneStretch = await located(CALIBRATED);
  await data.calibrate('train.csv.gz', '--elevation heights.tif');
  const withHeights = await located(`${CALIBRATED} --elevation heights.tif`);
  const fitted = await data.calibrate('train.csv.gz');
  const byDefault = await located(`${CALIBRATED} --current-scale 1`);
  const rows = [
    ['`--no-stretch-map`', ...score(oneStretch)],
    ['Default', ...score(byDefault)],
    ['`--elevation`', ...score(withHeights)],
  ];

  return `## Ground strokes over mountains

**Simulated** by an independent program over the real eastern Alps, with an invented ground conductivity and heavy-tailed
noise (the set \`eastern-alps\`). Eight sensors are calibrated on ${count(fitted.strokes.read)} strokes and tried on
${count(truths.length)} others. The true delays and noise give a median error of
${metres(data.reference<Reference>().test_true.median_m)}. The form of the delays was developed on this set, and its relief
delay is made of the same two lengths that Sferic derives from heights, which favours the last row.

${table(['Calibration', ...SCORE_HEADER], rows)}

${table(['With the default calibration', 'Result'], [...(await productRows(data, byDefault, fitted)), ...(await coverageRows(byDefault, fitted))])}`;
}
