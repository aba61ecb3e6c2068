// The small sets of the reference data: real measurements from other fields, and two plain simulations.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { correctBearing, type Calibration } from 'sferic';
import { sum, wrap } from '../../src/math/statistics.js';
import { CALIBRATED, openDataSet, type DataSet } from './data-set.js';
import { metres, percent, shareOf, table, type Figures } from './markdown.js';
import { errorM, inEllipses, medianErrorM, pairById, score } from './scores.js';

interface Trial {
  readonly name: string;
  readonly set: string;
  readonly train?: string;
  /** Flags of every run, of the fit alone, and of the run with no calibration. */
  readonly flags?: string;
  readonly fit?: string;
  readonly uncalibrated?: string;
}

const ROOM = { set: 'bluetooth', uncalibrated: '--sigma-angle 6' };
const REAL: readonly Trial[] = [
  { name: 'Bluetooth bearings in a room, a metre scaled to a kilometre', ...ROOM },
  { name: 'The same, with the true places as `--known`', ...ROOM, fit: '--known given/train-truth.csv' },
  { name: 'Arrival times of aircraft messages', set: 'aircraft', flags: '--path line-of-sight --sigma-time 0.1' },
  { name: 'Gunshots from nine places', set: 'gunshots', flags: '--speed 331.3 --sigma-time 5000' },
];
const ALPINE = { set: 'alpine', uncalibrated: '--sigma-time 0.3' };
const SIMULATED: readonly Trial[] = [
  { name: 'Flat ground (`alpine`)', ...ALPINE },
  { name: 'The same, fitted with outliers', ...ALPINE, train: 'wild-train.csv' },
  { name: 'Invented mountain ranges (`terrain`)', set: 'terrain', uncalibrated: '--sigma-time 0.2' },
];
const HEADER = ['Median error', 'Uncalibrated', 'Calibrated', 'Verdict'];

const open = (set: string, folder: string, flags?: string): DataSet =>
  openDataSet(set, mkdtempSync(join(folder, set)), flags);

async function rowOf(data: DataSet, { name, train = 'train.csv', fit, uncalibrated }: Trial): Promise<string[]> {
  const errorWith = async (flags?: string): Promise<string> =>
    metres(medianErrorM(pairById(data.given('test-truth.csv'), await data.locate('test.csv', flags))));
  const { verdict } = await data.calibrate(train, fit);
  return [name, await errorWith(uncalibrated), await errorWith(CALIBRATED), `\`${verdict?.level}\``];
}

export async function otherFields(folder: string): Promise<Figures> {
  const rows: string[][] = [];
  for (const trial of REAL) rows.push(await rowOf(open(trial.set, folder, trial.flags), trial));
  const towers = open('towers', folder);
  const fromFixesM = medianErrorM(pairById(towers.given('published-fixes.csv'), await towers.locate('reports.csv')));

  const text = `## Real data from other fields

These **real** sets have true positions. Errors are on other events than those of the fit. The priors of the calibration were
chosen on the Bluetooth set, so its rows are no independent test. They are also sensitive: small changes to the fit move them by
a tenth.

${table(HEADER, rows)}

From real radio bearings to collared animals, the positions lie a median ${metres(fromFixesM)} from another program's fixes.

The room appears to be the Bluetooth 5.1 set of Girolami, Furfari, Barsocchi and Mavilia. The aircraft are from LocaRDS (Schäfer,
Strohmeier, Leonardi and Lenders, Sensors 21(16) 5516, 2021), the gunshots from ShotSpotter's Tech Note 098 (2018), and the
animals from Gary White's sample in the R package telemetr.`;
  const headline = `**Real data with a truth,** from other fields. The median error of aircraft messages falls from ${rows[2][1]} to
${rows[2][2]}. That of Bluetooth bearings in a room, with a metre scaled to a kilometre, falls from ${rows[0][1]} to ${rows[0][2]}.`;
  return { text, headline };
}

/** The root mean square error of the fitted corrections, over the test strokes' bearings. */
async function curveErrorDeg(data: DataSet, flags: string, train = 'train.csv'): Promise<string> {
  const [fitted, truth] = [await data.calibrate(train, flags), data.json<Calibration>('given/true-calibration.json')];
  const squares = data
    .given('test.csv')
    .filter((row) => row.bearing_deg)
    .map(({ sensor, bearing_deg: deg }) => {
      const [found, real] = [fitted, truth].map(({ sensors }) => correctBearing(sensors[sensor], +deg));
      return wrap(found - real, 360) ** 2;
    });
  return `${Math.sqrt(sum(squares) / squares.length).toPrecision(2)}°`;
}

async function alpineRows(data: DataSet): Promise<string[][]> {
  const flags = '--calibration given/true-calibration.json --sigma-time 0.3';
  const clean = pairById(data.given('test-truth.csv'), await data.locate('test.csv', flags));
  const exact = pairById(data.given('exact-truth.csv'), await data.locate('exact.csv', flags));
  const wellHeard = clean.filter(({ stroke }) => Number(stroke?.sensors) >= 4);
  const wild = pairById(data.given('wild-test-truth.csv'), await data.locate('wild-test.csv', flags));
  const named = shareOf(
    wild.filter(({ truth }) => truth.wild_sensor),
    ({ truth, stroke }) => !!stroke?.rejected.includes(`${truth.wild_sensor}:`),
  );
  const wronglyRejected = shareOf(
    wild.filter(({ truth }) => !truth.wild_sensor),
    ({ stroke }) => !!stroke?.rejected,
  );
  return [
    ['Error of the site error curves', await curveErrorDeg(data, '')],
    ['The same, fitted with outliers', await curveErrorDeg(data, '', 'wild-train.csv')],
    ['The same from bearings alone', await curveErrorDeg(data, '--method angle --harmonics 4')],
    ["The same by the paper's alternation", await curveErrorDeg(data, '--algorithm alternating')],
    ['The same by that alternation on times', await curveErrorDeg(data, '--algorithm alternating --method time')],
    ['Under the true calibration: median error, 90th percentile', score(clean).slice(0, 2).join(', ')],
    ['Largest error without noise', metres(Math.max(...exact.map(errorM)))],
    [
      'Truths in the 50 % ellipse, of four or more sensors',
      percent(shareOf(wellHeard, (pair) => inEllipses(pair) <= 1)),
    ],
    ['Outliers named; clean strokes that lose a measurement', `${percent(named)}; ${percent(wronglyRejected)}`],
    ['90th percentile of the error with those outliers', score(wild)[1]],
  ];
}

export async function plainSimulations(folder: string): Promise<string> {
  const rows: string[][] = [];
  for (const trial of SIMULATED) {
    const data = open(trial.set, folder);
    const floorM = data.reference<{ test_true: { median_m: number } }>().test_true.median_m;
    rows.push([...(await rowOf(data, trial)), metres(floorM)]);
  }
  return `## Clean strokes

**Simulated** by an independent program: eight sensors with site errors of four harmonics, and normal noise of 1 degree and 0.2
or 0.3 microsecond. The uncalibrated runs are given the true sigmas. The floor is what an independent solver reaches with the true calibration.

${table([...HEADER, 'Floor'], rows)}

${table(['On `alpine`', 'Result'], await alpineRows(open('alpine', folder)))}`;
}
