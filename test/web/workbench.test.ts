import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, it } from 'vitest';
import { toReportBatch } from '../../src/model/records.js';
import { simulate } from '../../src/simulate/index.js';
import { nameControls } from '../../src/web/flags.js';
import { createProject } from '../embedding/project.js';
import { AWKWARD_IDS, SCENES, strokesOf } from '../report/scenes.js';
import { describeInBrowser, PHONE } from './browser.js';
import { accessibilityFaults, layoutFaults } from './layout.js';
import { reportsCsv, sensorsCsv, useWorkbench } from './workbench.js';

const project = createProject({ dependencies: true });
const { write } = project;
const at = (name) => join(project.folder, name);
const sferic = (line) => project.node('node_modules/sferic/build/lib/cli.js', ...line.split(' '), '--quiet');
const rows = (csv) => parse(csv, { columns: true });

/** To the last printed digit, give or take its rounding: the two hosts' sines may differ in their last bit. */
function expectSameStrokes(inBrowser, inNode) {
  const words = ({ stroke, status, sensors, rejected }) => [stroke, status, sensors, rejected];
  expect(rows(inBrowser).length).toBeGreaterThan(100);
  expect(rows(inBrowser).map(words)).toEqual(rows(inNode).map(words));
  const expected = rows(inNode);
  const gaps = rows(inBrowser).flatMap((row, k) =>
    ['lat', 'lon'].map((name) => Math.abs(row[name] - expected[k][name])),
  );
  expect(Math.max(...gaps)).toBeLessThan(1.5e-7);
}

describeInBrowser('the workbench', (open) => {
  const openWorkbench = useWorkbench(open);
  beforeAll(() => sferic('simulate --output-dir . --strokes 800 --seed 7'));

  async function openWith(...paths) {
    const bench = await openWorkbench();
    await bench.drop(...paths);
    return bench;
  }

  it('opens on the example network, calibrated, and benchmarks the engines on it', async () => {
    const bench = await openWorkbench({ example: true });
    expect(await bench.succeeded()).toMatch(/^Simulated example\. Calibrated 8 sensors and located 3,000 of 3,000/);
    expect(await bench.texts('#verdict h2')).toEqual(['Verdict: sound']);
    expect(await bench.texts('#verdict .flag')).toEqual(['S3']);
    expect(await accessibilityFaults(bench.page)).toEqual([]);

    await bench.tab('Engines');
    await bench.press('Benchmark the engines');
    expect((await bench.texts('.engines p'))[0]).toMatch(/^The kernel ran at [\d.]+ times/);
    expect(await bench.texts('.engines tbody th')).toEqual(['WebAssembly SIMD kernel', 'TypeScript reference']);
    const located = await bench.texts('.engines tbody td:nth-child(3)');
    expect(located).toEqual(['3,000', '3,000']);
    expect(await layoutFaults(bench.page)).toEqual([]);
    expect(await accessibilityFaults(bench.page)).toEqual([]);

    await bench.choose('sensors', at('sensors.csv'));
    expect(await bench.succeeded()).toBe('Add a file of reports.');
  });

  it('calibrates chosen files in a worker, and its downloads equal the command line’s', async () => {
    const bench = await openWorkbench();
    await bench.choose('sensors', at('sensors.csv'));
    expect(await bench.succeeded()).toBe('Add a file of reports.');
    await bench.choose('reports', at('reports.csv'));
    expect(await bench.succeeded()).toBe('Located 800 of 800 strokes without a calibration.');
    await bench.page.getByText('More settings').click();
    await bench.page.getByLabel('Harmonics').selectOption('3');
    await Promise.all([bench.page.waitForEvent('worker'), bench.press('Calibrate')]);

    await sferic('calibrate reports.csv --sensors sensors.csv --harmonics 3 -o node.json');
    const inNode = await sferic('locate reports.csv --sensors sensors.csv --calibration node.json');
    const strokes = await bench.download('strokes');
    expect(strokes.name).toBe('strokes.csv');
    expectSameStrokes(strokes.bytes, inNode.stdout);

    write('browser.json', (await bench.download('calibration')).bytes);
    const withOurs = await sferic('locate reports.csv --sensors sensors.csv --calibration browser.json');
    expectSameStrokes(strokes.bytes, withOurs.stdout);

    const report = await open(`file://${write('saved.html', (await bench.download('report')).bytes)}`);
    expect(await report.locator('#verdict').textContent()).toBe((await bench.texts('#verdict'))[0]);
  });

  it('sorts dropped files by their content, gzipped or not, and writes every format', async () => {
    const copy = (from, to, pack = (bytes) => bytes) => write(to, pack(readFileSync(at(from))));
    const bench = await openWith(
      copy('reports.csv', 'a.gz', gzipSync),
      copy('truth.csv', 'b.txt'),
      copy('calibration.json', 'c'),
      copy('sensors.csv', 'd.csv.gz', gzipSync),
    );
    expect(await bench.succeeded()).toBe('Located 800 of 800 strokes with the calibration.');
    expect((await bench.texts('.names')).slice(0, 4)).toEqual(['d.csv.gz', 'a.gz', 'c', 'b.txt']);
    expect((await bench.texts('#verdict .evidence'))[0]).toMatch(/position error/);
    for (const [format, start] of Object.entries({ ndjson: '{"', geojson: '{"type"', parquet: 'PAR1', ualf: '0\t' })) {
      await bench.page.getByLabel('Format of the strokes').selectOption(format);
      const { name, bytes } = await bench.download('strokes');
      expect([name, bytes.toString('latin1', 0, start.length)]).toEqual([`strokes.${format}`, start]);
    }
  });

  it('calibrates from raw streams, one file for each sensor, as the command line does', async () => {
    await sferic('simulate --raw --strokes 600 -o raw.csv --sensors sensors.csv');
    const [header, ...lines] = readFileSync(at('raw.csv'), 'utf8').trim().split('\n');
    const names = Array.from({ length: 8 }, (_, i) => `S${i + 1}`).map((id) => {
      write(`raw-${id}.csv`, [header, ...lines.filter((line) => line.split(',').includes(id))].join('\n'));
      return `raw-${id}.csv`;
    });
    const bench = await openWith(at('sensors.csv'), ...names.map(at));
    await bench.succeeded();
    await bench.press('Calibrate');
    expect(await bench.texts('.notes li')).toEqual([expect.stringMatching(/^Grouped \d+ of \d+ reports/)]);
    await sferic(`calibrate ${names.join(' ')} --sensors sensors.csv -o raw.json`);
    const inNode = await sferic(`locate ${names.join(' ')} --sensors sensors.csv --calibration raw.json`);
    expectSameStrokes((await bench.download('strokes')).bytes, inNode.stdout);
  });

  it('shows progress, cancels, keeps what it had, and works again afterwards', async () => {
    await sferic('simulate --sensors sensors.csv --strokes 5000 -o many.csv');
    const bench = await openWorkbench();
    await bench.choose('sensors', at('sensors.csv'));
    await bench.choose('reports', at('many.csv'));
    await bench.succeeded();
    const { page } = bench;
    // Pressed from inside the page at the first sign of the fit, so that no machine can finish it first.
    await page.evaluate(() => {
      const watcher = new MutationObserver(() => {
        const stage = document.querySelector('.progress')?.textContent;
        if (!stage || stage.startsWith('Reading')) return;
        const bar = document.querySelector('progress');
        window.barWasShown = bar.checkVisibility() && bar.position !== 0;
        document.querySelector('.job button').click();
        watcher.disconnect();
      });
      watcher.observe(document.querySelector('.activity'), { childList: true, subtree: true });
    });
    expect(await bench.press('Calibrate')).toBe('Calibrating was cancelled.');
    expect(await page.evaluate(() => window.barWasShown)).toBe(true);
    await expect.poll(() => page.workers().length, { timeout: 60_000 }).toBe(0);
    expect(await bench.button('Download calibration').count()).toBe(0);
    expect(await bench.button('Download strokes').count()).toBe(1);
    expect(await bench.press('Locate')).toBe('Located 5,000 of 5,000 strokes without a calibration.');
  });

  it('shows errors in the command line’s words, and recovers', async () => {
    const good = readFileSync(at('reports.csv'), 'utf8');
    write('swapped.csv', 'sensor,lat,lon\nS1,122,45\n');
    write('stranger.csv', good.replace(/^(3,)S\d/m, '$1<b>S9</b>'));
    write('few.csv', good.split('\n', 12).join('\n'));
    write('nameless.csv', 'a,b\n1,2\n');
    const bench = await openWorkbench();
    for (const [sensors, reports] of [
      ['swapped.csv', 'reports.csv'],
      ['sensors.csv', 'nameless.csv'],
      ['sensors.csv', 'few.csv'],
      ['sensors.csv', 'stranger.csv'],
    ]) {
      for (const remove of await bench.page.locator('.remove').all())
        if (await remove.isVisible()) await remove.click();
      await bench.choose('sensors', at(sensors));
      await bench.choose('reports', at(reports));
      await bench.settled();
      await bench.button('Calibrate').click();
      expect(await bench.settled()).toBe('Calibrating failed.');
      const { stderr } = await sferic(`calibrate ${reports} --sensors ${sensors}`).catch((failure) => failure);
      expect(await bench.error()).toBe(nameControls(stderr.trim().replace(/^(sferic: )?(error: )?/, '')));
    }
    expect(await bench.error()).toMatch(/^stranger\.csv, line \d+: .*<b>S9<\/b>/);

    // The settings have unfolded, since a message named one of them.
    await bench.page.getByLabel('Skip bad rows').check();
    await bench.press('Locate');
    expect(await bench.texts('.notes li')).toEqual([expect.stringContaining('<b>S9</b>')]);
    expect(await bench.texts('.warnings li')).toContain('Skipped 1 bad row.');
    await bench.press('Calibrate');
    expect(String((await bench.download('report')).bytes)).toMatch(/Skipped 1 bad row.*&lt;b&gt;S9/s);
    await bench.page.getByLabel('Sigma time').fill('-1');
    await bench.button('Locate').click();
    await bench.settled();
    expect(await bench.error()).toBe('“Sigma time (µs)” is "-1"; it must be a number above zero');
  });

  describe('a picked stroke', () => {
    it('shows its bearings, time curves, ellipse and residuals, picked by a click on the map', async () => {
      await sferic('simulate --strokes 300 --wild-share 0.1 -o wild.csv --sensors sensors.csv');
      const bench = await openWith(at('sensors.csv'), at('wild.csv'));
      await bench.succeeded();
      const { page } = bench;
      await page.locator('.explorer').click();
      const [id] = await bench.texts('[aria-current=true]');
      expect(await bench.texts('.stroke-detail h2')).toEqual([`Stroke ${id}`]);
      const reports = (await bench.texts('.stroke-detail tbody th')).length;
      expect(reports).toBeGreaterThan(3);
      await page.locator('.stroke-detail .zoomable svg').waitFor();
      for (const kind of ['bearing', 'time']) {
        expect(await page.locator(`.stroke-detail :is(.wide, .zoomable) .${kind} path`).count()).toBe(2 * reports);
      }
      expect(await page.locator('.stroke-detail .wide .ellipse path').count()).toBe(1);

      await page.getByLabel('List strokes').selectOption('most set aside first');
      await page.locator('.stroke-list tbody button').first().click();
      expect(await bench.texts('.stroke-detail .flag')).toContain('set aside ');
      expect((await bench.texts('.set-aside li'))[0]).toMatch(
        /^S\d: (time is .* (late|early)|bearing points|sky wave)/,
      );
      expect(await accessibilityFaults(page)).toEqual([]);
    });

    it('shows a second position, or why there is none at all', async () => {
      const sensors = [
        { id: 'A', lat: 47, lon: 13 },
        { id: 'B', lat: 48, lon: 14 },
        { id: 'C', lat: 47, lon: 15 },
      ];
      const times = ['0.000653957', '0.000223918', '0.000634580'];
      const reports = toReportBatch(sensors, [
        { id: 'two', reports: sensors.map(({ id }, i) => ({ sensor: id, time: times[i] })) },
        { id: 'lone', reports: [{ sensor: 'A', bearingDeg: 40 }] },
      ]);
      const bench = await openWith(
        write('three.csv', sensorsCsv(sensors)),
        write('odd.csv', reportsCsv(sensors, reports)),
      );
      expect(await bench.succeeded()).toBe('Located 1 of 2 strokes without a calibration.');
      const places = (await bench.texts('.stroke-detail dd')).slice(0, 2).map((text) => parseFloat(text).toFixed(2));
      expect(places.sort()).toEqual(['47.97', '48.60']);
      await bench.button('lone').click();
      expect((await bench.texts('.stroke-detail p'))[0]).toBe('Not located: too few measurements.');
      await bench.page.locator('.stroke-detail .zoomable svg').waitFor();
      expect(await bench.page.locator('.stroke-detail .bearing path').count()).toBe(1);
    });
  });

  it('works by keyboard alone, at phone width', async () => {
    const bench = await openWorkbench({ viewport: PHONE });
    const { page } = bench;
    // With a listener from the start, the dialogs are intercepted before a key can open one.
    page.on('filechooser', () => {});
    async function tabTo(target, key = 'Tab') {
      for (let presses = 0; presses < 60; presses++) {
        if (await target.evaluate((element) => element === document.activeElement)) return;
        await page.keyboard.press(key);
      }
      expect.fail(`the keyboard does not reach ${target}`);
    }
    for (const role of ['sensors', 'reports']) {
      await tabTo(page.locator(`input[name=${role}]`));
      const chooser = page.waitForEvent('filechooser');
      await page.keyboard.press('Space');
      await (await chooser).setFiles(at(`${role}.csv`));
      await bench.succeeded();
    }
    await tabTo(bench.button('Calibrate'));
    await page.keyboard.press('Enter');
    expect(await bench.succeeded()).toMatch(/^Calibrated 8 sensors/);
    await tabTo(page.getByRole('tab', { name: 'Report' }));
    await page.keyboard.press('ArrowRight');
    await tabTo(bench.button('3'));
    await page.keyboard.press('Enter');
    expect(await bench.texts('.stroke-detail h2')).toEqual(['Stroke 3']);
    expect(await page.evaluate(() => document.activeElement.textContent)).toBe('3');
    await tabTo(bench.button('Download calibration'), 'Shift+Tab');
    const [download] = await Promise.all([page.waitForEvent('download'), page.keyboard.press('Enter')]);
    expect(download.suggestedFilename()).toBe('calibration.json');
  });

  it.each(['eight sensors', 'the antimeridian'])('is legible at a desk and on a phone: %s', async (name) => {
    const scene = SCENES[name];
    const { sensors } = scene;
    const { reports } = strokesOf(scene).train;
    const bench = await openWith(write('n.csv', sensorsCsv(sensors)), write('r.csv', reportsCsv(sensors, reports)));
    expect(await bench.succeeded()).toMatch(/^Located/);
    expect(await layoutFaults(bench.page)).toEqual([]);
    await bench.page.setViewportSize(PHONE);
    expect(await layoutFaults(bench.page)).toEqual([]);
  });

  it('keeps names as text', async () => {
    const sensors = SCENES['eight sensors'].sensors.map((sensor, i) => ({ ...sensor, id: AWKWARD_IDS[i] }));
    const { reports } = simulate(sensors, { strokes: 300, rangeM: Infinity, efficiency: 1 });
    const bench = await openWith(write('n.csv', sensorsCsv(sensors)), write('r.csv', reportsCsv(sensors, reports)));
    await bench.succeeded();
    expect((await bench.texts('.stroke-detail tbody th')).sort()).toEqual(AWKWARD_IDS.toSorted());
    await bench.press('Calibrate');
    expect(await bench.texts('#health tbody th')).toEqual(AWKWARD_IDS);
    expect(await bench.page.locator('main :is(script, img, b)').count()).toBe(0);
  });
});
