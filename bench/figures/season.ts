import { hullTest } from '../../src/evaluate/hull.js';
import { median } from '../../src/math/statistics.js';
import { SPEED_OF_LIGHT } from '../../src/model/units.js';
import { CALIBRATED, openDataSet, type CsvRow, type DataSet } from './data-set.js';
import { count, metres, percent, shareOf, table, type Figures } from './markdown.js';
import { inEllipses, pathBetween, score, SCORE_HEADER, TO_99, type Pair } from './scores.js';

/** Wide enough for a far stroke that was timed by its sky waves. */
const WINDOW_S = 500e-6;

/**
 * Pairs each true event with at most one located stroke, closest first, by when their signals reach `centre`. That time is
 * nearly right even where a far stroke's distance is not, so a bad position counts as an error and not as a ghost.
 */
export function pairByArrival(truths: readonly CsvRow[], strokes: readonly CsvRow[], centre: CsvRow): Pair[] {
  const startMs = Date.parse(truths[0].time.slice(0, 19) + 'Z');
  const arrivalS = (row: CsvRow): number =>
    (Date.parse(row.time.slice(0, 19) + 'Z') - startMs) / 1000 +
    parseFloat(row.time.slice(19)) +
    pathBetween(row, centre).distanceM / SPEED_OF_LIGHT;
  const inOrder = (rows: readonly CsvRow[]): { row: CsvRow; atS: number }[] =>
    rows.map((row) => ({ row, atS: arrivalS(row) })).sort((a, b) => a.atS - b.atS);

  const located = inOrder(strokes.filter(({ time }) => time));
  const candidates: (Required<Pair> & { apartS: number })[] = [];
  let first = 0;
  for (const { row: truth, atS } of inOrder(truths)) {
    while (located[first]?.atS < atS - WINDOW_S) first++;
    for (let k = first; located[k]?.atS < atS + WINDOW_S; k++) {
      candidates.push({ truth, stroke: located[k].row, apartS: Math.abs(located[k].atS - atS) });
    }
  }
  const partners = new Map<CsvRow, CsvRow>();
  for (const { truth, stroke } of candidates.sort((a, b) => a.apartS - b.apartS)) {
    if (!partners.has(truth) && !partners.has(stroke)) partners.set(truth, stroke).set(stroke, truth);
  }
  return truths.map((truth) => ({ truth, stroke: partners.get(truth) }));
}

export const wellHeard = (pairs: readonly Pair[], kind: string): Pair[] =>
  pairs.filter(({ truth }) => truth.kind === kind && +truth.sensors >= 4);

export async function countedOverTrueFlashes(data: DataSet, truths: readonly CsvRow[]): Promise<number> {
  const isInside = hullTest(data.given('sensors.csv').map(({ lat, lon }) => ({ lat: +lat, lon: +lon })));
  const inside = (rows: readonly CsvRow[]): CsvRow[] => rows.filter(({ lat, lon }) => isInside(+lat, +lon));
  await data.run('flashes strokes.csv --per flash -o flashes.csv');
  const counted = inside(data.rows('flashes.csv').filter(({ multiplicity }) => multiplicity));
  return (
    counted.length / new Set(inside(truths.filter(({ kind }) => kind === 'ground')).map(({ flash }) => flash)).size
  );
}

function classRows(pairs: readonly Pair[], strokes: readonly CsvRow[]): string[][] {
  const [ground, cloud] = [wellHeard(pairs, 'ground'), wellHeard(pairs, 'cloud')];
  const isCloud = ({ stroke }: Pair): boolean => stroke?.cloud === '1';
  const heightErrorsM = cloud.flatMap(({ truth, stroke }) =>
    stroke?.height_m ? [Math.abs(+stroke.height_m - +truth.height_m)] : [],
  );
  const far = pairs.filter(({ truth, stroke }) => truth.kind === 'far' && stroke);
  const misleads = (pair: Pair): boolean => pair.stroke?.status === 'ok' && inEllipses(pair) > TO_99;
  return [
    ['Ground strokes classed as such', percent(shareOf(ground, (pair) => !!pair.stroke && !isCloud(pair)))],
    ['Cloud pulses classed as such', percent(shareOf(cloud, isCloud))],
    ['Cloud pulses that get a height', percent(heightErrorsM.length / cloud.length)],
    ['Median error of those heights', metres(median(heightErrorsM))],
    [
      'Ghosts: located strokes that are no true event',
      percent(1 - pairs.filter(({ stroke }) => stroke).length / strokes.length),
    ],
    ['Far strokes that are `ok` with the truth outside their 99 % ellipse', percent(shareOf(far, misleads))],
  ];
}

export async function season(folder: string): Promise<Figures> {
  const data = openDataSet('season', folder);
  const [truths, sensors] = [data.given('test-truth.csv.gz'), data.given('sensors.csv')];
  const middle = (column: string): string => String(median(sensors.map((row) => +row[column])));
  const centre = { lat: middle('lat'), lon: middle('lon') };
  const fit = async (flags: string): Promise<{ strokes: CsvRow[]; pairs: Pair[]; faults: number }> => {
    const { health } = await data.calibrate('train.csv.gz', flags);
    const strokes = (await data.locate('test.csv.gz', `${CALIBRATED} ${flags}`)).filter(({ lat }) => lat);
    return { strokes, pairs: pairByArrival(truths, strokes, centre), faults: health.length };
  };
  const withHeights = await fit('--elevation heights.tif');
  const { strokes, pairs, faults } = await fit('');
  const floorM = data.reference<{ test_true: { median_m: number } }>().test_true.median_m;

  const errors = [
    ['Ground strokes', ...score(wellHeard(pairs, 'ground'))],
    ['Ground strokes, `--elevation`', ...score(wellHeard(withHeights.pairs, 'ground'))],
    ['Cloud pulses', ...score(wellHeard(pairs, 'cloud'))],
  ];
  const classes = [
    ...classRows(pairs, strokes),
    [
      'Ground flashes counted inside the network, over the true number',
      (await countedOverTrueFlashes(data, truths)).toFixed(2),
    ],
    ['Sensors blamed, where none is faulty', faults],
  ];
  const text = `## A whole raw stream

**Simulated** by an independent program over the real relief of the Alps (the set \`season\`): twelve sensors, with cloud
pulses, far storms, sky waves, dead time and local noise. The mix and the currents are invented, and the classes, the grouping and
the treatment of far storms were developed on this set. Without heights, a factor that widens the ellipses was chosen on it too. The calibration is fitted on 30 days and tried on six others, which hold ${count(truths.length)}
events. Errors and classes are of events that four or more sensors heard. A solver that knows the true delays and noise has a
median error of ${metres(floorM)} for the ground strokes.

${table(['', ...SCORE_HEADER], errors)}

${table(['Without heights', 'Result'], classes)}`;
  const headline = `**A whole raw stream, simulated** by an independent program over the Alps, with cloud pulses, far storms and sky waves.
Ground strokes of four or more sensors have a median error of ${errors[0][1]}, or ${errors[1][1]} with the ground's heights. The sensors' noise
allows ${metres(floorM)}.`;
  return { text, headline };
}
