// A whole raw stream from a simulator that does not share Sferic's model, through the built command with default options.
import { mkdirSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { CALIBRATED, openDataSet } from '../../bench/figures/data-set.js';
import { shareOf } from '../../bench/figures/markdown.js';
import { inEllipses, medianErrorM, TO_99 } from '../../bench/figures/scores.js';
import { countedOverTrueFlashes, pairByArrival, wellHeard } from '../../bench/figures/season.js';
import { scratch } from '../cli/support.js';
import { hasSharedData, sharedJson } from '../support/shared-data.js';

const { path } = scratch();
const CENTRE = { lat: '47.4', lon: '13.8' };
const within = (pairs, size) => shareOf(pairs, (pair) => inEllipses(pair) <= size);

function open(set, folder) {
  mkdirSync(path(folder));
  return openDataSet(set, path(folder));
}

describe.skipIf(!hasSharedData).each([
  ['without heights', '', 54],
  ['with heights', '--elevation heights.tif', 35],
])('a season of cloud pulses, far storms and sky waves, %s', (name, flags, mostM) => {
  let data, calibration, truths, strokes, pairs, ground, cloud;
  beforeAll(async () => {
    data = open('season', name);
    calibration = await data.calibrate('train.csv.gz', flags);
    truths = data.given('test-truth.csv.gz');
    strokes = (await data.locate('test.csv.gz', `${CALIBRATED} ${flags}`)).filter(({ lat }) => lat);
    pairs = pairByArrival(truths, strokes, CENTRE);
    [ground, cloud] = [wellHeard(pairs, 'ground'), wellHeard(pairs, 'cloud')];
  });

  it('is sound, blames no sensor, and counts the events of each kind', () => {
    expect(calibration).toMatchObject({ verdict: { level: 'sound' }, health: [] });
    const trained = data.given('train-truth.csv.gz');
    for (const kind of ['ground', 'cloud', 'far']) {
      const count = trained.filter((truth) => truth.kind === kind).length;
      expect(Math.abs(calibration.events[kind] / count - 1), kind).toBeLessThan(0.2);
    }
  });

  it('locates the ground strokes, with ellipses that hold', () => {
    expect(medianErrorM(ground)).toBeLessThanOrEqual(mostM);
    expect(Math.abs(within(ground, 1) - 0.5)).toBeLessThanOrEqual(0.1);
    expect(within(ground, TO_99)).toBeGreaterThanOrEqual(0.96);
  });

  it('is uncertain by about the error that the noise does not explain', () => {
    const floorM = sharedJson('season/reference.json').test_true.median_m;
    const ratio = calibration.verdict.evidence.moveErrorM / Math.sqrt(medianErrorM(ground) ** 2 - floorM ** 2);
    expect(Math.abs(Math.log(ratio))).toBeLessThan(Math.log(2));
  });

  it('classes the events, and locates the cloud pulses', () => {
    expect(shareOf(ground, ({ stroke }) => stroke?.cloud === '0')).toBeGreaterThanOrEqual(0.93);
    expect(shareOf(cloud, ({ stroke }) => stroke?.cloud === '1')).toBeGreaterThanOrEqual(0.9);
    expect(medianErrorM(cloud)).toBeLessThan(145);
    expect(within(cloud, TO_99)).toBeGreaterThanOrEqual(0.9);
  });

  it('counts the ground flashes within the network', async () => {
    expect(Math.abs((await countedOverTrueFlashes(data, truths)) - 1)).toBeLessThan(0.15);
  });

  it('has few ghosts, and few far strokes that mislead', () => {
    expect(pairs.filter(({ stroke }) => stroke).length / strokes.length).toBeGreaterThan(0.99);
    const far = pairs.filter(({ truth, stroke }) => truth.kind === 'far' && stroke);
    expect(shareOf(far, (pair) => pair.stroke.status === 'ok' && inEllipses(pair) > TO_99)).toBeLessThan(0.05);
  });
});

describe.skipIf(!hasSharedData)('data without cloud pulses', () => {
  it.each([
    ['season', 'train-ground.csv.gz'],
    ['eastern-alps', 'train.csv.gz'],
    ['hubei', 'train.csv'],
    ['terrain', 'train.csv'],
    ['alpine', 'wild-train.csv'],
  ])('such as %s/%s gets no cloud model and no more columns', async (set, file) => {
    const data = open(set, set);
    expect((await data.calibrate(file)).sky).toBeUndefined();
    expect(Object.keys((await data.locate(file, CALIBRATED))[0]).at(-1)).toBe('alt_lon');
  });
});
