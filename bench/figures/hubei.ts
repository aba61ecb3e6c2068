import { median, quantile } from '../../src/math/statistics.js';
import { CALIBRATED, openDataSet, type CsvRow } from './data-set.js';
import { count, metres, percent, shareOf, table, type Figures } from './markdown.js';
import { errorM } from './scores.js';

/** The halves of a stroke have ids that end in 0 and 1. */
function distancesM(halves: readonly CsvRow[]): number[] {
  const byId = new Map(halves.map((row) => [row.stroke, row]));
  const firsts = halves.filter(({ stroke }) => stroke.endsWith('0'));
  return firsts.map((first) => errorM({ truth: first, stroke: byId.get(first.stroke.replace(/0$/, '1')) }));
}

export async function hubei(folder: string): Promise<Figures> {
  const data = openDataSet('hubei', folder);
  const rowOf = async (name: string, flags: string, verdict = ''): Promise<string[]> => {
    const apartM = distancesM(await data.locate('test-halves.csv', flags));
    const farApart = percent(shareOf(apartM, (distanceM) => distanceM > 5000));
    return [name, metres(median(apartM)), metres(quantile(apartM, 0.9)), farApart, verdict];
  };
  const rows = [await rowOf('None', '')];
  for (const flags of ['--no-stretch-map', '']) {
    const { verdict } = await data.calibrate('train.csv', flags);
    rows.push(await rowOf(flags ? `\`${flags}\`` : 'Default', CALIBRATED, `\`${verdict?.level}\``));
  }
  const [train, test] = [await data.locate('train.csv', CALIBRATED), await data.locate('test.csv', CALIBRATED)];
  const ok = [...train, ...test].filter(({ status }) => status === 'ok');
  const sensorCount = data.given('sensors.csv').length;
  const pairs = distancesM(await data.locate('test-halves.csv', CALIBRATED)).length;

  const text = `## Real lightning

**Real** arrival times, without bearings, from ${sensorCount} sensors in central China on 2020-08-20
(the set \`hubei\`, from \`npurson/high-parallel-lightning-positioning\`). The calibration is fitted on
${count(train.length)} strokes. There is no truth, so strokes from other ten-minute blocks are each located twice, from
[disjoint halves](method.md#halves) of their sensors, which gives ${count(pairs)} pairs. The robust solver and the sky
wave's model were developed with this set in view.

${table(['Calibration', 'Median distance between halves', '90th percentile', 'Over 5 km apart', 'Verdict'], rows)}

With all their sensors, ${percent(ok.length / (train.length + test.length))} of the training and test strokes are \`ok\`.
The largest reduced chi-square among those is ${count(Math.max(...ok.map((row) => +row.reduced_chi2)))}.`;
  const headline = `**Real lightning.** On a real network of ${sensorCount} sensors, calibrating takes the median distance between two
independent fixes of one stroke from ${rows[0][1]} to **${rows[2][1]}**. The fixes come from disjoint halves of the stroke's sensors, on
strokes that the calibration did not see. The network has arrival times only, and there is no truth.`;
  return { text, headline };
}
