import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { evaluate } from '../../src/evaluate/index.js';
import { renderReport } from '../../src/report/index.js';
import { simulateNetwork } from '../../src/simulate/index.js';
import { scratchFolder } from '../embedding/project.js';
import { describeInBrowser, PHONE } from '../web/browser.js';
import { accessibilityFaults, layoutFaults } from '../web/layout.js';
import { AWKWARD_IDS, SCENES, strokesOf } from './scenes.js';

const { write } = scratchFolder();

async function reportUrl(scene, title) {
  const { sensors, fit } = scene;
  const { train, test } = strokesOf(scene);
  const calibration = await calibrate(sensors, train.reports, fit);
  const evaluation = await evaluate(sensors, test.reports, { calibration, truth: test.truth });
  return pathToFileURL(write('report.html', renderReport({ sensors, calibration, evaluation, title }))).href;
}

describeInBrowser('the report as a file', (open) => {
  it.each(Object.entries(SCENES))('is legible at a desk and on a phone: %s', async (_, scene) => {
    const page = await open(await reportUrl(scene), { offline: true });
    await page.evaluate(() => document.querySelectorAll('details').forEach((fold) => (fold.open = true)));
    expect(await page.locator('#health tbody tr').count()).toBe(scene.sensors.length);
    expect(await page.getByRole('img', { name: 'Map of the delays' }).count()).toBe(scene.fit?.stretchMap ? 1 : 0);
    expect(await layoutFaults(page)).toEqual([]);
    await page.setViewportSize(PHONE);
    expect(await layoutFaults(page)).toEqual([]);
  });

  it('has room for the long labels of a map a mile wide', async () => {
    const sensors = simulateNetwork(5, { centre: { lat: -40.1, lon: -170.3 }, radiusM: 900 });
    const page = await open(await reportUrl({ sensors, world: { measures: 'angle', strokes: 300 } }));
    expect(await page.locator('.wide .degrees').count()).toBeGreaterThan(5);
    expect(await layoutFaults(page)).toEqual([]);
  });

  it('keeps names as text, and passes an accessibility audit', async () => {
    const sensors = SCENES['eight sensors'].sensors.map((sensor, i) => ({ ...sensor, id: AWKWARD_IDS[i] }));
    const world = { strokes: 800, perSensor: { [AWKWARD_IDS[0]]: { turnedDeg: 90 } } };
    const title = '</title><script>alert(1)</script> &amp; Co';
    // Without its content security policy, so that the escaping alone is on trial.
    const page = await open(await reportUrl({ sensors, world }, title), { bypassCSP: true });
    expect(await page.title()).toBe(title);
    expect(await page.locator('#health tbody th').allTextContents()).toEqual(AWKWARD_IDS);
    expect((await page.locator('#fit .wide .sensors title').allTextContents()).sort()).toEqual(AWKWARD_IDS.toSorted());
    for (const id of AWKWARD_IDS) {
      expect(await page.getByRole('img', { name: `Site error of sensor ${id} against` }).count()).toBe(1);
    }
    expect(await page.locator('script, img, b, [onerror]').count()).toBe(0);
    expect(await accessibilityFaults(page)).toEqual([]);
  });
});
