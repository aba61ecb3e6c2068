// The verdict, heights, currents, flashes, a vendor's catalogue and the coverage, in the page.
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { gridOf, mountains, tiffOf } from '../elevation/support.js';
import { scratchFolder } from '../embedding/project.js';
import { describeInBrowser, PHONE } from './browser.js';
import { accessibilityFaults, layoutFaults } from './layout.js';
import { reportsCsv, sensorsCsv, useWorkbench } from './workbench.js';

const { write } = scratchFolder();

/** A GeoTIFF whose one strip is a Zstandard frame of stored blocks (RFC 8878). */
function zstdTiffOf(grid) {
  const strip = Buffer.from(tiffOf(grid).slice(-grid.heightsM.byteLength));
  const parts = [Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0xa0, 0, 0, 0, 0])];
  parts[0].writeUInt32LE(strip.length, 5);
  for (let at = 0; at < strip.length; at += 1 << 16) {
    const [header, block] = [Buffer.alloc(3), strip.subarray(at, at + (1 << 16))];
    header.writeUIntLE(8 * block.length + Number(at + block.length === strip.length), 0, 3);
    parts.push(header, block);
  }
  const frame = Buffer.concat(parts);
  return Buffer.concat([
    tiffOf(grid, { Compression: 50_000, StripByteCounts: [frame.length] }).slice(0, -strip.length),
    frame,
  ]);
}

describeInBrowser("the workbench's further jobs", (open) => {
  const openWorkbench = useWorkbench(open);
  const sensors = exampleNetwork();

  async function openWith(network, reports, ...more) {
    const bench = await openWorkbench();
    await bench.drop(write('n.csv', sensorsCsv(network)), write('r.csv', reportsCsv(sensors, reports)), ...more);
    await bench.succeeded();
    return bench;
  }

  it('warns of misfits, and puts the verdict of the file above every tab', async () => {
    const swapped = sensors.map(({ id, lat, lon }) => ({ id, lat: lon, lon: lat }));
    const bench = await openWith(swapped, simulate(sensors, { strokes: 400 }).reports);
    expect((await bench.texts('.warnings li')).join()).toMatch(/swapped/);
    await bench.button('Download strokes').click();
    expect(await bench.settled()).toMatch(/failed/);
    expect(await bench.error()).toMatch(/swapped.*“Force”/);
    await bench.press('Calibrate');
    const { verdict } = JSON.parse((await bench.download('calibration')).bytes);
    await bench.tab('Strokes');
    const shown = await bench.page.locator('.results > :first-child').innerText();
    expect(shown).toMatch(/^Verdict: unsound/);
    expect(shown).toContain(verdict.reasons[0]);
    expect(shown).toMatch(/located without the calibration.*“Force”/s);
    await bench.page.getByLabel('Force').check();
    expect(await bench.press('Locate')).toMatch(/with the calibration/);
    expect((await bench.download('strokes')).name).toBe('strokes.csv');
  });

  it('fits with a dropped GeoTIFF, and asks for it when it is gone', async () => {
    const heights = gridOf(mountains, { north: 49, west: 3, columns: 270, rows: 180, stepDeg: 1 / 30 });
    const { reports } = simulate(sensors, { strokes: 1500, elevation: heights });
    const bench = await openWith(sensors, reports, write('ground', zstdTiffOf(heights)));
    await bench.press('Calibrate');
    expect(JSON.parse((await bench.download('calibration')).bytes).stretchMap.delays.elevation).toBeDefined();
    await bench.tab('Strokes');
    const [inList] = await bench.texts('.stroke-list tbody td:nth-child(5)');
    expect(await bench.texts('.stroke-detail dd')).toContainEqual(expect.stringMatching(`^${inList}, `));
    await bench.button('Remove elevation').click();
    expect(await bench.settled()).toBe('Locating failed.');
    expect(await bench.error()).toMatch(/fitted with heights, and is given none/);
  });

  it('adds currents and flashes, matches a catalogue, and predicts the coverage', async () => {
    const { reports, truth } = simulate(sensors, { strokes: 600, amplitudes: true, strokesPerFlash: 3 });
    const bench = await openWith(sensors, reports);
    const { page } = bench;
    await page.getByLabel('Current scale').fill('-2');
    await page.getByLabel('Flashes', { exact: true }).check();
    await bench.press('Locate');
    const rows = parse((await bench.download('strokes')).bytes, { columns: true });
    const ratios = rows.map((row, k) => row.peak_current_ka / truth.peakCurrentKa[k]).sort((a, b) => a - b);
    expect(ratios[ratios.length >> 1]).toBeCloseTo(-2, 0);
    const [current, place] = (await bench.texts('.stroke-detail dd')).slice(-2);
    expect(parseFloat(current.replace('−', '-'))).toBeCloseTo(rows[0].peak_current_ka, 0);
    expect(place).toBe(`Stroke 1 of ${rows.filter(({ flash }) => flash === rows[0].flash).length}`);

    const theirs = rows
      .filter(({ time }, k) => time && k % 2)
      .map(({ time, lat, lon }) => `${time},${+lat + 0.0045},${lon}`);
    await bench.drop(write('theirs.csv', ['time,lat,lon', ...theirs].join('\n')));
    await bench.succeeded();
    expect((await bench.texts('#panel-Match h2'))[0]).toBe(`${theirs.length} strokes are in both catalogues`);
    expect(await bench.texts('#panel-Match dd')).toContainEqual(expect.stringMatching(/^(499|500|501)\sm$/));
    expect(String((await bench.download('match')).bytes)).toContain('theirs.csv');
    expect(await accessibilityFaults(page)).toEqual([]);

    await bench.tab('Coverage');
    await page.getByLabel('Out of service').selectOption('S2');
    await bench.press('Predict the coverage');
    const grid = parse((await bench.download('grid')).bytes, { columns: true });
    expect(grid.some((row) => row.detection < row.full_detection - 0.02)).toBe(true);
    const map = page.locator('.coverage .zoomable').first();
    const labelsOf = () => map.locator('.degrees').allTextContents();
    const whole = await labelsOf();
    await map.press('+');
    await expect.poll(labelsOf, { timeout: 60_000 }).not.toEqual(whole);
    await page.setViewportSize(PHONE);
    await bench.tab('Strokes');
    await page.locator('.explorer[aria-busy=false]').waitFor();
    expect(await layoutFaults(page)).toEqual([]);
  });
});
