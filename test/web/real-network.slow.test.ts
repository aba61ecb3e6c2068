// A large network of times alone with storms in one corner, as real ones are, and a sky that is not only ground strokes.
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { createReportEncoder } from '../../src/formats/write/tables.js';
import { formatTime } from '../../src/model/time.js';
import { exampleNetwork, simulate, simulateNetwork } from '../../src/simulate/index.js';
import { scratchFolder } from '../embedding/project.js';
import { metresBetween } from '../support/truth.js';
import { DESKTOP, describeInBrowser, PHONE } from './browser.js';
import { layoutFaults } from './layout.js';
import { reportsCsv, sensorsCsv, useWorkbench } from './workbench.js';

const { write } = scratchFolder();

/** The sensors that a map shows, and the fraction of it that their symbols cover. */
const symbolsOn = (map) =>
  map.evaluate((element) => {
    const areaOf = (one) => one.getBoundingClientRect().width * one.getBoundingClientRect().height;
    const symbols = [...element.querySelectorAll('.sensors path')];
    return { count: symbols.length, cover: symbols.reduce((sum, one) => sum + areaOf(one), 0) / areaOf(element) };
  });

describeInBrowser('the workbench', (open) => {
  const openWorkbench = useWorkbench(open);

  it('frames the storms of 150 sensors on every tab, zooms every map, and keeps lists short', async () => {
    const sensors = simulateNetwork(150, { centre: { lat: 49, lon: 12 } });
    const region = { lat: 46, lon: 8, radiusM: 200e3 };
    const { reports, truth } = simulate(sensors, { strokes: 500, measures: 'time', minSensors: 5, region });
    const catalogue = Array.from(truth.lat, (lat, k) => {
      const first = Math.min(...reports.timeNs.subarray(reports.start[k], reports.start[k + 1]));
      return [formatTime(reports.epochS[k], first), lat, truth.lon[k]].join();
    });
    const bench = await openWorkbench();
    const { page } = bench;
    await bench.drop(
      write('sensors.csv', sensorsCsv(sensors)),
      write('reports.csv', reportsCsv(sensors, reports)),
      write('vendor.csv', ['time,lat,lon', ...catalogue].join('\n')),
    );
    await bench.succeeded();
    await bench.press('Calibrate');
    await bench.tab('Coverage');
    await bench.press('Predict the coverage');
    expect(await bench.texts('.coverage li')).toContain('Strokes are located by times alone.');
    const grid = parse((await bench.download('grid')).bytes, { columns: true, cast: true });
    const reachOf = (places) => Math.max(...places.map((place) => metresBetween(place, region)));
    expect(reachOf(grid)).toBeLessThan(reachOf(sensors));
    for (const line of await bench.texts('li')) expect(line.match(/\bS\d+\b/g)?.length ?? 0).toBeLessThan(13);

    for (const tab of ['Report', 'Strokes', 'Match', 'Coverage']) {
      await page.setViewportSize(DESKTOP);
      await bench.tab(tab);
      const map = page.locator(`#panel-${tab} .zoomable`).first();
      await map.locator('svg').first().waitFor();
      expect(await layoutFaults(page)).toEqual([]);
      // The coverage is of every sensor that hears the storms. The other maps are of the storms.
      expect((await symbolsOn(map)).count).toBeLessThan(tab === 'Coverage' ? 140 : 75);
      await page.setViewportSize(PHONE);
      expect(await layoutFaults(page)).toEqual([]);
      expect((await symbolsOn(map)).cover).toBeLessThan(0.04);
      const whole = await map.locator('.degrees').allTextContents();
      await map.press('+');
      await expect.poll(() => map.locator('.degrees').allTextContents(), { timeout: 60_000 }).not.toEqual(whole);
    }
  });

  it('tells cloud pulses from ground strokes, and says why a sky wave was set aside', async () => {
    const sensors = exampleNetwork();
    const world = { strokes: 1500, amplitudes: true, cloudShare: 0.5, cloudColumnError: 0.05, skyWaves: true };
    const { reports, truth } = simulate(sensors, world);
    const { header, encode } = createReportEncoder(sensors, { optional: ['amplitude', 'cloud'] });
    const bench = await openWorkbench();
    const { page } = bench;
    await bench.drop(write('n.csv', sensorsCsv(sensors)), write('r.csv', Buffer.concat([header, encode(reports)])));
    await bench.succeeded();
    await bench.press('Calibrate');
    await bench.tab('Report');
    expect(await bench.texts('#sky figcaption')).toEqual([
      'Time residuals of all sensors',
      'Cloud pulses and ground strokes',
    ]);

    await bench.tab('Strokes');
    expect((await bench.texts('.counts'))[0]).toMatch(/\d+ ground strokes and \d+ cloud pulses.* \d+ as sky waves/);
    for (const [events, isCloud] of [
      ['cloud pulses', 1],
      ['ground strokes', 0],
    ]) {
      await page.getByLabel('Show').selectOption(events);
      await page.locator('.explorer[aria-busy=false]').waitFor();
      const listed = await bench.texts('.stroke-list tbody th');
      expect(listed.filter((id) => truth.cloud[id - 1] === isCloud).length).toBeGreaterThanOrEqual(9);
      const share =
        parseInt((await bench.texts('.in-view'))[0].replace(',', '')) /
        truth.cloud.filter((one) => one === isCloud).length;
      expect(Math.abs(share - 1)).toBeLessThan(0.15);
    }

    await page.getByLabel('List strokes').selectOption('with sky waves');
    await page.locator('.stroke-list tbody button').first().click();
    expect((await bench.texts('.set-aside li')).join()).toMatch(/S\d: sky wave: \d+\sµs late/);
  });
});
