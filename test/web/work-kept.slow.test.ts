// Nothing that the user does next costs them a fit, their files, a running job or their place in the results.
import { expect, it } from 'vitest';
import { exampleNetwork, simulate, simulateNetwork } from '../../src/simulate/index.js';
import { scratchFolder } from '../embedding/project.js';
import { describeInBrowser, PHONE } from './browser.js';
import { reportsCsv, sensorsCsv, useWorkbench } from './workbench.js';

const { write } = scratchFolder();
const sensors = exampleNetwork();
const [train, test] = [1, 2].map((seed) => simulate(sensors, { strokes: 400, seed, networkSeed: 1 }));
const truthRows = Array.from(train.truth.lat, (lat, k) => `${k + 1},${lat},${train.truth.lon[k]}`);
const FILES = {
  sensors: write('sensors.csv', sensorsCsv(sensors)),
  train: write('train.csv', reportsCsv(sensors, train.reports)),
  test: write('test.csv', reportsCsv(sensors, test.reports)),
  truth: write('truth.csv', ['stroke,lat,lon', ...truthRows].join('\n')),
};

describeInBrowser('work in the workbench', (open) => {
  const openWorkbench = useWorkbench(open);

  async function openWith(paths, options) {
    const bench = await openWorkbench(options);
    await bench.drop(...paths);
    await bench.succeeded();
    return bench;
  }

  it('keeps a fit through new files, a wrong file, another network and the example', async () => {
    const bench = await openWith([FILES.sensors, FILES.train, write('other-truth.csv', 'stroke,lat,lon\nx,46,8\n')]);
    const { page } = bench;
    const names = async () => (await bench.texts('.names')).slice(0, 4);
    expect(await bench.press('Calibrate')).toMatch(/^Calibrated 8 sensors/);
    expect((await bench.texts('.warnings li')).join()).toMatch(/truth/);

    await bench.drop(FILES.sensors, FILES.truth);
    await bench.succeeded();
    await bench.drop(write('shopping.txt', 'milk\neggs\n'));
    await bench.settled();
    expect(await bench.error()).toMatch(/^shopping\.txt.*earlier files are still in use/s);
    expect(await names()).toEqual(['sensors.csv', 'train.csv', 'calibration.json', 'truth.csv']);
    expect(await bench.texts('.basis')).toEqual([expect.stringContaining('the same that it was fitted on')]);

    await bench.choose('reports', FILES.test);
    expect(await bench.succeeded()).toMatch(/^Took out truth.csv.*with the calibration/);
    expect(await bench.button('Download calibration').isVisible()).toBe(true);

    const others = simulateNetwork(8, { centre: { lat: -30, lon: 140 } });
    const otherReports = reportsCsv(others, simulate(others, { strokes: 50 }).reports);
    await bench.drop(write('others.csv', sensorsCsv(others)), write('theirs.csv', otherReports));
    expect(await bench.succeeded()).toMatch(/without the calibration/);
    expect((await bench.texts('.warnings li'))[0]).toMatch(/another network's/);

    await page.evaluate(() => (window.held = ''));
    await bench.press('Open the example');
    expect(await bench.texts('.fits p')).toEqual([expect.stringMatching(/fitted on train\.csv.*Not saved yet/)]);
    const asksFirst = () => page.evaluate(() => !dispatchEvent(new Event('beforeunload', { cancelable: true })));
    expect(await asksFirst()).toBe(true);
    expect(JSON.parse((await bench.download('it')).bytes).strokes.read).toBe(400);
    expect(await asksFirst()).toBe(false);
  });

  it('downloads and locates while it calibrates, and keeps the tab, the period and the picked stroke', async () => {
    const bench = await openWith([FILES.sensors, FILES.train]);
    const { page } = bench;
    await bench.tab('Strokes');
    await page.getByLabel('To, roughly').press('PageDown');
    await bench.button('3').click();
    await bench.button('Zoom in').first().click();
    await page.getByLabel('List only the strokes in view').check();
    const place = async () => {
      await page.locator('.explorer[aria-busy=false]').waitFor();
      const [inView, listed, picked] = await bench.texts('.in-view, .stroke-list .note, .stroke-detail h2');
      expect(listed).toMatch(new RegExp(` of ${parseInt(inView)}$`));
      return { inView: parseInt(inView), picked, to: await page.getByLabel('To (UTC)').inputValue() };
    };
    const before = await place();
    expect(before.inView).toBeLessThan(300);

    await page.evaluate(() => (window.held = 'fit'));
    await bench.button('Calibrate').click();
    expect((await bench.download('strokes')).name).toBe('strokes.csv');
    await bench.button('Locate').click();
    await page
      .getByRole('status')
      .getByText(/Located 400 .*Calibrating…/)
      .waitFor();
    await page.evaluate(() => window.release());
    expect(await bench.succeeded()).toMatch(/Calibrated 8 sensors/);
    expect(await place()).toEqual({ ...before, inView: expect.closeTo(before.inView, -1.5) });
  });

  it('benchmarks while it predicts the coverage', async () => {
    const bench = await openWith([FILES.sensors, FILES.train]);
    const { page } = bench;
    await page.evaluate(() => (window.held = 'predictCoverage'));
    await bench.tab('Coverage');
    await bench.button('Predict the coverage').click();
    await bench.tab('Engines');
    await bench.button('Benchmark the engines').click();
    await page.locator('.engines table').waitFor();
    await page.getByRole('group', { name: 'Predicting the coverage' }).getByRole('button').click();
    expect(await bench.succeeded()).toMatch(/^The kernel ran .* Predicting the coverage was cancelled\.$/);
  });

  it('brings the status and the warnings into view on a phone', async () => {
    const swapped = sensors.map(({ id, lat, lon }) => ({ id, lat: lon, lon: lat }));
    const { page } = await openWith([write('swapped.csv', sensorsCsv(swapped)), FILES.train], { viewport: PHONE });
    for (const selector of ['[role=status]', '.warnings li']) {
      const { y } = await page.locator(selector).first().boundingBox();
      expect(y).toBeGreaterThan(0);
      expect(y).toBeLessThan(PHONE.height - 40);
    }
  });
});
