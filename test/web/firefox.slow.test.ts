// The library and the workbench's main path in a second browser engine. Puppeteer drives it, since Playwright needs a
// patched Firefox of its own.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { launch } from 'puppeteer-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { locate } from '../../src/index.js';
import { median } from '../../src/math/statistics.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { expectSameAsNode, project, viteBuild } from '../embedding/hosts.js';
import { metresBetween } from '../support/truth.js';
import { describeWithoutBrowser, findBrowser, FIREFOX, serve } from './browser.js';
import { layoutFaults } from './layout.js';
import { buildWorkbench, reportsCsv, sensorsCsv } from './workbench.js';

const { write, folder } = project;
const HEAD = '<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">';
/** Long enough for a busy machine: this only catches hangs. */
const TIMEOUT_MS = 120_000;

const suite = findBrowser(FIREFOX) ? describe : (name) => describeWithoutBrowser(name, FIREFOX);

suite('in Firefox', () => {
  let browser, server;
  beforeAll(async () => {
    write('index.html', `${HEAD}<script type="module" src="./program.js"></script>`);
    await viteBuild({ base: './' });
    await buildWorkbench(join(folder, 'workbench'));
    server = await serve(folder);
    browser = await launch({
      browser: 'firefox',
      executablePath: findBrowser(FIREFOX),
      timeout: TIMEOUT_MS,
      extraPrefsFirefox: { 'browser.download.folderList': 2, 'browser.download.dir': folder },
    });
  });
  afterAll(() => Promise.all([browser?.close(), server?.close()]));

  async function open(path) {
    const page = await browser.newPage();
    const errors = [];
    page.on('pageerror', (error) => errors.push(String(error)));
    onTestFinished(() => expect(errors).toEqual([]));
    page.setDefaultTimeout(TIMEOUT_MS);
    await page.setViewport({ width: 1280, height: 900 });
    await page.goto(server.url + path);
    return page;
  }

  it('the library calibrates and locates on its kernel, and gives Node’s positions', async () => {
    const page = await open('dist/index.html');
    const outcome = await (await page.waitForFunction(() => globalThis.outcome)).jsonValue();
    expect(outcome.engine).toBe('wasm');
    expectSameAsNode(outcome, 0.001);
  });

  it('the workbench reads files, calibrates, draws the report and the map, and downloads', async () => {
    const sensors = exampleNetwork();
    const { reports, truth } = simulate(sensors, { strokes: 600 });
    const page = await open('workbench/index.html');
    const textOf = (selector) => page.$eval(selector, (element) => element.textContent);
    const press = (name) => page.locator(`button::-p-text(${name})`).click();
    const reaches = (words) => expect.poll(() => textOf('.activity'), { timeout: TIMEOUT_MS }).toContain(words);
    async function download(what, name) {
      await press(`Download ${what}`);
      const path = join(folder, name);
      await expect.poll(() => existsSync(path) && readFileSync(path).length > 0, { timeout: TIMEOUT_MS }).toBe(true);
      return readFileSync(path);
    }

    await (await page.$('input[name=sensors]')).uploadFile(write('sensors.csv', sensorsCsv(sensors)));
    await (await page.$('input[name=reports]')).uploadFile(write('reports.csv', reportsCsv(sensors, reports)));
    await reaches('Located 600 of 600 strokes without a calibration.');
    await press('Calibrate');
    await reaches('Calibrated 8 sensors');
    expect(await textOf('#verdict h2')).toBe('Verdict: sound');
    await page.waitForSelector('#fit .zoomable svg');
    expect(await layoutFaults(page)).toEqual([]);

    const calibration = JSON.parse(await download('calibration', 'calibration.json'));
    const rows = parse(await download('strokes', 'strokes.csv'), { columns: true, cast: true });
    const medianFrom = ({ lat, lon }) => median(rows.map((row, k) => metresBetween(row, { lat: lat[k], lon: lon[k] })));
    expect(medianFrom(locate(sensors, reports, { calibration }))).toBeLessThan(1);
    expect(medianFrom(truth)).toBeLessThan(200);

    await page.locator('#tab-Strokes').click();
    await page.locator('.explorer[aria-busy=false]').click();
    const picked = await textOf('[aria-current=true]');
    expect(picked).not.toBe('1');
    expect(await textOf('.stroke-detail h2')).toBe(`Stroke ${picked}`);
  });
});
